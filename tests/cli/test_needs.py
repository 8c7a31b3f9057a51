"""The table of flags: every row is used, and a flag is refused without what it needs."""

import pytest
from command_flags import actions_of, flags_of

from vlbikin.cli.flags import FLAGS
from vlbikin.cli.parser import VERBS


def test_every_row_serves_a_verb_that_has_what_it_needs():
    used = set()
    for verb in VERBS:
        names = {(action.option_strings or [action.dest])[-1] for action in actions_of(verb)}
        for key in {f"{verb} {n}" if f"{verb} {n}" in FLAGS else n for n in names} & set(FLAGS):
            used.add(key)
            assert set(FLAGS[key].get("needs", "").replace("|", " ").split()) <= names, key
    assert used == set(FLAGS)
    excluding = {row["not_with"] for row in FLAGS.values() if "not_with" in row}
    assert excluding <= set().union(*map(flags_of, VERBS))


@pytest.mark.parametrize(
    ("command", "refusal"),
    [
        ("kinematics a --doppler", "--doppler needs --redshift, --distance or --sources"),
        ("kinematics a --distance 1Mpc --cosmology 70 0.3", "--cosmology needs redshifts"),
        ("kinematics --example --fits a", "--fits goes with a table of positions"),
        ("catalog a --columns t_ej", "--columns chooses what a file holds; add -o FILE"),
        ("catalog a --sources-unit mas", "--sources-unit needs --sources"),
        ("associate a --events b --scale log", "--scale needs --light-curve"),
        ("associate a --events b --flares c", "--flares needs --light-curve"),
        ("associate a --light-curve b --scale log", "--scale needs --stack"),
        ("associate a --light-curve b --stack --flares c", "--flares does not apply to --stack"),
        ("associate a --light-curve b --stack --lag 0", "--lag does not apply to --stack"),
    ],
)
def test_an_idle_flag_is_refused_before_any_file_is_read(run, command, refusal):
    status, _, err = run(*command.split())
    assert status == 1
    assert err.startswith(f"vlbikin: error: {refusal}")


def test_a_flags_own_error_names_a_flag(run, tmp_path):
    (tmp_path / "errors.json").write_text("{}")
    status, _, err = run("catalog", "a", "--errors", "errors.json")
    assert status == 2
    assert "--refit FILE" in err
