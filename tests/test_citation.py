import re
from pathlib import Path

from helpers import data_file

import vlbikin as vk


def words(text):
    return " ".join(re.findall(r"\w+", text))


def test_it_gives_the_paper_as_the_manual_does():
    page = (Path(__file__).parents[1] / "docs" / "citing.rst").read_text(encoding="utf-8")
    assert words(re.search(r"\*(A Prob.*?)\*", page, re.DOTALL)[1]) in words(vk.__citation__)
    assert "Makeev and Kovalev and Degli Agosti and Homan" in words(vk.__citation__)


def test_it_credits_mojave_as_the_journals_table_does():
    head = data_file("mojave18_features_mrt.txt").read_text(encoding="utf-8")
    title, authors = re.match(r"Title:(.*?)Authors:(.*?)Table:", head, re.DOTALL).groups()
    assert words(title) in words(vk.__citation__)
    assert words(authors.replace(",", " and ")) in words(vk.__citation__)
