"""What is done at the bench, step by step: plans, procedures and the runner."""
