"""The Rohde & Schwarz ZNB and ZVA."""
