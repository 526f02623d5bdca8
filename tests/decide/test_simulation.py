"""The delay model against values that were computed independently, and against analysis.

Runs have the same `days` where they can, since each length is compiled.
"""

import numpy as np
import pytest

import lagebild

DISEASE = """
[disease]
infectious_from = 4.3
infectious_until = 9.6
detection_day = 6.6
detection = 0.3
"""
GROUP = '[[group]]\nname = "{}"\npopulation = {}\ninfected = {}\ngrowth = {}\n'
ALL = GROUP.format("all", 1_000_000, 100, 0.08) + "[contacts]\nrate = [[0.4]]\n"
CUT = "[[measure]]\nstart = 40\ncontacts = 0.375\n"
KNOWN = {20: 531.40, 40: 2905.30, 60: 4583.51, 120: 5285.48}


@pytest.fixture
def simulate(write):
    return lambda *parts: lagebild.simulate(write("\n".join(parts), "model.toml"))


@pytest.mark.slow
def test_the_default_step_meets_the_computed_values(simulate):
    infected = simulate("days = 400", DISEASE, ALL, CUT)["infected"]
    assert {day: infected[day] for day in KNOWN} == pytest.approx(KNOWN, rel=2e-4)


@pytest.mark.slow
def test_halving_the_step_quarters_the_error(simulate):
    *coarse, exact = (
        simulate(f"days = 400\nstep = {step}", DISEASE, ALL, CUT)["infected"][60]
        for step in (0.5, 0.25, 0.125, 0.005)
    )
    errors = np.array(coarse) - exact
    assert errors[:-1] / errors[1:] == pytest.approx([4, 4], rel=0.15)


@pytest.mark.slow
def test_r_early_growth_and_final_size(simulate):
    table = simulate("days = 400", DISEASE, ALL)
    assert table["r"][0] == pytest.approx(1.76, abs=0.005)
    assert table["infected"][-1] / 1e6 == pytest.approx(0.71678, abs=2e-5)
    vast = simulate("days = 400", DISEASE, ALL.replace("1000000", "1e12"))["infected"].diff()
    assert np.log(vast[100] / vast[80]) / 20 == pytest.approx(0.085447, rel=2e-4)


@pytest.mark.slow
def test_identical_halves_change_nothing(simulate):
    halves = [GROUP.format(name, 500_000, 50, 0.08) for name in "ab"]
    mixing = "[contacts]\nrate = [[0.2, 0.2], [0.2, 0.2]]"
    split = simulate("days = 400", DISEASE, *halves, mixing, CUT)
    whole = simulate("days = 400", DISEASE, ALL, CUT)
    np.testing.assert_allclose(
        2 * split.filter(group="a")["infected"], whole["infected"], rtol=1e-10
    )


@pytest.mark.slow
@pytest.mark.parametrize(("days", "percent"), [(0, 79.7), (30, 79.0), (60, 64.9), (100, 33.5)])
def test_lifting_the_shield_early_undoes_it(simulate, days, percent):
    row = [2 / 4.9 * share / 83 for share in (65, 18)]
    shield = f'[[measure]]\nend = {days - 1}\ngroups = ["old"]\ncontacts = {1 / 3}' if days else ""
    table = simulate(
        "days = 600\n[disease]\ninfectious_from = 2\ninfectious_until = 6.9",
        GROUP.format("young", 65e6, 1e5 * 65 / 83, 0.15),
        GROUP.format("old", 18e6, 1e5 * 18 / 83, 0.15),
        f"[contacts]\nrate = [{row}, {row}]",
        shield,
    )
    assert table["infected"][-1] / 18e4 == pytest.approx(percent, abs=0.06)


@pytest.mark.slow
def test_with_waning_the_susceptible_settle_at_one_over_r(simulate):
    table = simulate("days = 3000", DISEASE, "immunity_days = 60", ALL)
    assert table["susceptible"][-1] / 1e6 == pytest.approx(1 / 1.76, rel=1e-3)
    assert table["infected"][-1] > 1e6


@pytest.mark.slow
def test_doses_protect_after_their_delay_and_imports_add_up(simulate):
    quiet = GROUP.format("all", 1_000_000, 0, 0) + "[contacts]\nrate = [[0.0]]"
    doses = "[[measure]]\nend = 9\nvaccinations = 10000"
    table = simulate("days = 40", DISEASE, "efficacy = 0.9\nprotection_day = 14", quiet, doses)
    assert table["protected"][14] == 0
    # The integral of 0.9 dv / (1 - v) up to v = 0.1
    assert table["protected"][-1] == pytest.approx(-0.9e6 * np.log(0.9), rel=1e-5)
    table = simulate("days = 40", DISEASE, quiet, "[[measure]]\nstart = 5\nend = 14\nimports = 3")
    assert table["infected"][[5, 15, 40]].to_list() == pytest.approx([0, 30, 30])


@pytest.mark.slow
def test_outsiders_infect_at_a_constant_hazard(simulate):
    quiet = GROUP.format("all", 1000, 0, 0) + "[contacts]\nrate = [[0.0]]"
    table = simulate("days = 50", DISEASE, quiet, "[[outside]]\ninfectious = [0.1]\nrate = [0.2]")
    assert table["infected"][-1] == pytest.approx(1000 * (1 - np.exp(-1)), rel=1e-4)


@pytest.mark.slow
def test_reports_and_deaths_follow_with_their_delays(simulate):
    table = simulate("days = 60", DISEASE, "report_day = 8\ndeath_day = 20\nfatality = 0.01", ALL)
    assert table["reported"][58] == pytest.approx(0.3 * table["infected"][50])
    assert table["deaths"][60] == pytest.approx(0.01 * table["infected"][40])


@pytest.mark.parametrize(
    ("right", "wrong", "named"),
    [
        ("infectious_until", "infectious_untill", "Did you mean 'infectious_until'"),
        ("[[0.4]]", "[[0.4, 0.1]]", "one row for each"),
        ("detection = 0.3", "detection = 1.3", "'detection' = 1.3 must be at most 1"),
        ("until = 9.6", "until = 2", "must be later than"),
        ("start = 40", 'groups = ["old"]', "names the group old"),
        ("days = 9", "days = ", "not valid TOML"),
    ],
)
def test_a_wrong_model_file_is_refused_by_name(simulate, right, wrong, named):
    with pytest.raises(lagebild.InputError, match=named):
        simulate("\n".join(["days = 9", DISEASE, ALL, CUT]).replace(right, wrong))
