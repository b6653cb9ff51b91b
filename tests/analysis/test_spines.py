import numpy as np
import pandas as pd
import pytest
from table_run import DAY, TableRun

import brian_spines as bs
from brian_spines import analysis, day

pytestmark = pytest.mark.quick


def spine_table(days, **sizes):
    """One list of sizes per spine, with 0 on the days that it is not seen."""
    rows = [
        (name, d * DAY, size)
        for name, values in sizes.items()
        for d, size in zip(days, values, strict=True)
        if size
    ]
    return pd.DataFrame(rows, columns=["spine", "t", "size"])


SPINES = spine_table(
    [0, 4, 8, 12, 16],
    stable=[4, 5, 5, 3, 4],
    lost=[2, 1, 0, 0, 0],
    lasting=[0, 1, 2, 3, 0],
    brief=[0, 1, 1, 0, 0],
    returning=[1, 0, 1, 0, 1],
)


def test_imaged_turnover():
    table = analysis.imaged_turnover(SPINES)
    assert table["gained"].tolist() == [2, 1, 0, 1]
    assert table["lost"].tolist() == [1, 1, 2, 1]
    assert table["ratio"].tolist() == pytest.approx([3 / 7, 2 / 8, 2 / 6, 2 / 4])
    assert list(table) == ["start", "stop", "gained", "lost", "total", "ratio"]


def test_new_spines_count_only_where_they_can_be_followed():
    table = analysis.new_persistent(SPINES)
    assert table.to_numpy().tolist() == [[4 * DAY, 2, 1], [8 * DAY, 1, 0]]
    # No image lies 5 days after another, so the one after 8 days decides.
    assert analysis.new_persistent(SPINES, 5 * day).equals(table)


def test_imaged_survival():
    curve = analysis.survival_curve(analysis.spine_lifetimes(SPINES))
    assert (curve["age"] / DAY).tolist() == [0, 4, 8, 16]
    assert curve["survival"].tolist() == pytest.approx([1, 2 / 3, 1 / 3, 1 / 3])


def test_size_changes_count_a_loss_and_skip_unmeasured_sizes():
    spines = spine_table([0, 1, 3], a=[2, 3, 0], b=[1, np.nan, 1], c=[0, 4, 5])
    table = analysis.size_changes(spines)
    expected = [["a", 0, DAY, 2, 1], ["a", DAY, 2 * DAY, 3, -3], ["c", DAY, 2 * DAY, 4, 1]]
    assert table.to_numpy().tolist() == expected


def test_change_by_size_drops_bins_of_under_five_samples():
    changes = pd.DataFrame(
        {"size": [1] * 4 + [4] * 5 + [9], "change": [0] * 4 + [1, 2, 3, 4, 5, 9]}
    )
    table = analysis.change_by_size(changes, [0, 2, 4])
    std = np.sqrt(2.5)
    np.testing.assert_allclose(table, [[2, 4, 5, 3, std, std / np.sqrt(5), std / np.sqrt(8)]])


def test_summary():
    assert analysis.spine_summary(SPINES) == pytest.approx(
        {
            "images": 5,
            "spines_per_image": 3,
            "turnover_per_day": 9 / 25 / 4,
            "survival": 1 / 3,
            "new_spines": 3,
            "new_persistent_fraction": 1 / 3,
            "size_mean": 35 / 15,
            "size_std": np.sqrt((115 - 35**2 / 15) / 14),
        }
    )
    one_image = analysis.spine_summary(SPINES.loc[SPINES["t"] == 0, ["spine", "t"]])
    undefined = {name for name, value in one_image.items() if value is None}
    assert set(one_image) - undefined == {"images", "spines_per_image", "new_spines"}


def test_cells_have_their_own_names_and_imaging_days():
    other = spine_table([1, 2], stable=[1, 1], lost=[1, 0])
    both = pd.concat([SPINES.assign(cell="a"), other.assign(cell="b")]).sample(
        frac=1, random_state=1
    )
    table = analysis.imaged_turnover(both)
    assert table["cell"].tolist() == ["a"] * 4 + ["b"]
    assert table["ratio"].tolist() == pytest.approx([3 / 7, 2 / 8, 2 / 6, 2 / 4, 1 / 3])
    assert analysis.new_persistent(both)["new"].tolist() == [2, 1]
    # One of five is lost after a day. The other of that cell is censored; one of three follows.
    curve = analysis.survival_curve(analysis.spine_lifetimes(both))
    assert analysis.survival_at(curve, 4 * day) == pytest.approx(4 / 5 * 2 / 3)


def test_a_spine_twice_in_one_image_is_refused():
    with pytest.raises(bs.ParameterError, match="Spine stable has two rows on day 0"):
        analysis.imaged_turnover(pd.concat([SPINES, SPINES[:1]]))


RUN = TableRun(
    [
        (0, 0, None, 2.5, 4.0),
        (0, 1, None, 0.25, 1.0),
        (0, 1, 0.75, 2.5, 1.0),
        (1, 0, 1.25, 1.5, 9.0),
    ],
    days=3,
)


def test_virtual_imaging_tells_a_refilled_slot_from_its_former_contact():
    spines = analysis.virtual_imaging(RUN)
    assert spines["spine"].tolist() == [0, 1, 0, 2, 0, 2, -1]
    table = analysis.imaged_turnover(spines)
    assert table["gained"].tolist() == [1, 0, 0]
    assert table["lost"].tolist() == [1, 0, 2]


def test_virtual_imaging_misses_contacts_below_the_threshold():
    spines = analysis.virtual_imaging(RUN, threshold=4, stop=2 * day)
    assert spines[["spine", "size", "contacts"]].to_numpy().tolist() == [[0, 4, 1]] * 3
    nothing = analysis.spine_summary(analysis.virtual_imaging(RUN, threshold=5))
    assert (nothing["images"], nothing["spines_per_image"]) == (4, 0)


def test_virtual_imaging_follows_a_schedule():
    by_times = analysis.virtual_imaging(RUN, times=[3, 1] * day)
    assert by_times.equals(analysis.virtual_imaging(RUN, 2 * day, start=1 * day))
    assert by_times["t"].unique().tolist() == [DAY, 3 * DAY]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"interval": 1.5 * day}, r"no sample at 129600 s \(day 1.5\)"),
        ({"interval": 1e-12 * day, "start": 0.5 * day}, "no sample"),
        ({"interval": 4}, "interval = 4 has the wrong unit"),
        ({"threshold": -1}, "threshold = -1"),
        ({"start": 5 * day}, "No image falls within the run"),
        ({"times": [1] * day, "stop": day}, "either times"),
    ],
)
def test_impossible_imaging_is_refused(options, message):
    with pytest.raises(bs.ParameterError, match=message):
        analysis.virtual_imaging(RUN, **options)


def test_imaging_needs_contacts():
    with pytest.raises(bs.ParameterError, match="level='contacts'"):
        analysis.virtual_imaging(TableRun([], days=1, level="connections"))


def test_survival_by_contact_number():
    pair = [(0, 0, None, None, 3.0), (0, 1, None, None, 1.0)]
    # A lone contact appears before each image. The one of day 3 is the only one to last.
    lone = [(d, 0, d - 0.5, d + (2.5 if d == 3 else 0.5), 1.0) for d in range(1, 7)]
    spines = analysis.virtual_imaging(TableRun(pair + lone, days=8))
    table = analysis.survival_by_contact_number(spines, 2 * day, strong=2)
    rows = table.set_index(["group", "contacts"])
    assert rows.index.tolist() == [("all", 1), ("all", 2), ("new", 1), ("weak", 2), ("strong", 2)]
    assert rows.loc[("new", 1)].tolist() == pytest.approx([1 / 6, 1 / 6, 6, 1 / 6, 6])
    assert rows.loc[("all", 1), ["survival", "pooled"]].tolist() == pytest.approx([1 / 6, 1 / 8])
    assert rows.loc[("strong", 2)].tolist() == [1, 0, 7, 1, 7]


def test_imaging_a_birth_and_death_process_gives_its_known_statistics():
    rng, mean_life, days = np.random.default_rng(2), 5, 60
    births = rng.uniform(-50, days, 11_000)
    deaths = births + rng.exponential(mean_life, len(births))
    images = np.arange(0, days + 1, 4)
    spine, image = np.nonzero((births[:, None] <= images) & (images < deaths[:, None]))
    summary = analysis.spine_summary(pd.DataFrame({"spine": spine, "t": images[image] * DAY}))
    lasting, turned = np.exp(-8 / mean_life), 1 - np.exp(-4 / mean_life)
    error = np.sqrt(lasting * (1 - lasting) / summary["new_spines"])
    assert summary["new_persistent_fraction"] == pytest.approx(lasting, abs=4 * error)
    error = np.sqrt(turned * (1 - turned) / len(spine))
    assert 4 * summary["turnover_per_day"] == pytest.approx(turned, abs=4 * error)
