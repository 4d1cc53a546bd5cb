from pathlib import Path

import pytest

from frostwall.site import load_site

CONFIG = Path(__file__).parents[2] / "config"


@pytest.mark.parametrize("example", sorted(CONFIG.glob("*.yaml")), ids=lambda path: path.stem)
def test_init_writes_an_example_with_the_tables_that_it_needs(frostwall, tmp_path, example):
    assert frostwall("init", tmp_path, "--example", example.stem).status == 0
    assert (tmp_path / "site.yaml").read_text() == example.read_text()
    assert load_site(tmp_path / "site.yaml", secrets=False).sensors


def test_init_names_the_examples_and_overwrites_no_table(frostwall, tmp_path):
    unknown = frostwall("init", tmp_path, "--example", "../pyproject")
    assert (unknown.status, "cross-passage" in unknown.err) == (2, True)
    (tmp_path / "shaft-survey.csv").write_text("mine")
    assert frostwall("init", tmp_path, "--example", "shaft").status == 2
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]
