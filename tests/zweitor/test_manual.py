"""The manual's Python examples run, and its links lead somewhere."""

import re
import shutil
from pathlib import Path

import pytest
import typer.main

import zweitor
from zweitor._cli.app import app

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
EXAMPLES = {
    f"{page.stem} {number}": code
    for page in PAGES
    for number, code in enumerate(re.findall(r"```python\n(.*?)```", page.read_text("utf-8"), re.S))
}


@pytest.fixture(scope="module")
def workplace(tmp_path_factory):
    """A folder with the files that the examples speak of."""
    folder = tmp_path_factory.mktemp("manual")
    plan = zweitor.copy_example("vna-solt", folder / "zweitor-demo", sweep="0.5GHz:2GHz:21")
    run = zweitor.run_plan(plan, folder / "run.h5", log=folder / "exchanges.jsonl")
    shutil.copytree(plan.parent, folder, dirs_exist_ok=True)
    recipe = "method: solt\nkit: maury_8050ck10_plug\nstandards:\n"
    for number, standard in enumerate(run.calibration.recipe.standards):
        file = f"raw/{number}.s{standard.measured.ports}p"
        zweitor.write(standard.measured, folder / file)
        recipe += (
            f"  - {{role: {standard.role}, port: {standard.port or 'null'}, measured: {file}}}\n"
        )
    (folder / "recipe.yaml").write_text(recipe)
    zweitor.write(run.raw["dut"], folder / "raw/dut.s2p")
    zweitor.export(run, folder)
    return folder


@pytest.mark.parametrize("name", EXAMPLES)
def test_an_example_runs(name, workplace, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(workplace, tmp_path / "copy"))
    names = {}
    exec(EXAMPLES[name], names)
    assert len(names) > 2
    for test in (value for key, value in names.items() if key.startswith("test_")):
        test(tmp_path)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_pages_and_headings(page):
    for target, heading in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        if heading:
            titles = re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.M)
            assert heading in [re.sub(r"[^\w -]", "", x.lower()).replace(" ", "-") for x in titles]


PLANS = {
    f"{page.stem} {number}": text
    for page in PAGES
    for number, text in enumerate(re.findall(r"```yaml\n(.*?)```", page.read_text("utf-8"), re.S))
    if "procedure:" in text
}


@pytest.mark.parametrize("name", PLANS)
def test_a_plan_to_copy_fits_the_example_of_its_procedure(name, tmp_path):
    plan = zweitor.copy_example(re.search(r"procedure: (\S+)", PLANS[name])[1], tmp_path)
    plan.write_text(PLANS[name], "utf-8")
    assert "dut" in zweitor.check_plan(plan)[-1].name


def test_the_first_measurement_runs_as_written(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    blocks = re.findall(r"```sh\n(.*?)```", (ROOT / "docs/start.md").read_text("utf-8"), re.S)
    for line in "".join(blocks).splitlines():
        assert "warning" not in command(*line.split()[1:]).err
    assert (tmp_path / "results/dut.s2p").is_file()


def test_every_command_example_and_public_name_is_in_the_manual():
    manual = " ".join(page.read_text("utf-8") for page in PAGES)
    names = [*typer.main.get_command(app).commands, *zweitor.examples(), *zweitor.__all__]
    assert [x for x in names if not re.search(rf"[` .]{re.escape(x)}\b", manual)] == []
