import pytest

import vlbikin as vk


def test_data_are_found_by_the_variable_or_here_and_never_above(tmp_path, monkeypatch):
    here, beside, named = (tmp_path / name for name in ("checkout/docs", "shared/data", "named"))
    for folder in (here, beside, named):
        folder.mkdir(parents=True)
        (folder / "a.txt").touch()
    monkeypatch.chdir(here)
    monkeypatch.setenv("VLBIKIN_DATA", str(named))
    assert vk.datasets.data_path("a.txt") == named / "a.txt"
    (named / "a.txt").unlink()
    with pytest.raises(vk.InputError, match=r"a\.txt is not in .*named\. Set VLBIKIN_DATA"):
        vk.datasets.data_path("a.txt")
    monkeypatch.delenv("VLBIKIN_DATA")
    assert vk.datasets.data_path("a.txt").samefile(here / "a.txt")
    (here / "a.txt").unlink()
    with pytest.raises(vk.InputError, match=r"a\.txt is not in .*docs\. Set VLBIKIN_DATA"):
        vk.datasets.data_path("a.txt")
