"""The paper's statements on the barrel network, each held against the intact barrels."""

from dataclasses import replace

import numpy as np
from brian2 import second
from scorecard import NOT_TESTED, TOLERANCE, claim, number

import brian_spines as bs
from brian_spines import analysis
from brian_spines.analysis.barrel_firing import RESPONSE_WINDOW

PAPER_DAYS_BEFORE, PAPER_DAYS_AFTER = 10, 50
SETTLED_DAY, FAST_PHASE_DAYS = 7, 3
DAY = float(bs.day)


def listed(values, form=".3g"):
    return ", ".join(format(value, form) for value in values)


class Scores:
    def __init__(self, run):
        self.run, self.timeline = run, analysis.trimming_timeline(run)
        self.trim, self.times = float(self.timeline.trimmed_at), run.sample_times()
        self.end = self.times[-1]
        self.course = analysis.pathway_course(run)
        self.early = analysis.whisker_responses(run, *self.timeline.before)
        self.late = analysis.whisker_responses(run, *self.timeline.after)

    def rows(self):
        return [*self.activity(), *self.pathways(), *self.responses(), *self.clusters()]

    def method(self):
        return (
            f"With `--before {self.trim / DAY:.3g} --after {(self.end - self.trim) / DAY:.3g}` "
            f"(days; the paper has {PAPER_DAYS_BEFORE} and {PAPER_DAYS_AFTER}), seed "
            f"{self.run.seed}. Weights are the summed input per neuron, at trimming and then "
            'later. "Intact" is the same measure among barrels 1 and 2. A response is the rate in '
            "the 25 ms after a flick, less the mean rate, in 1/s. Later responses are from the "
            f"spikes that end {self.since(float(self.timeline.after[1]))} after trimming. "
            "[Barrel network](barrel.md) has the figures."
        )

    def since(self, t):
        return f"{(t - self.trim) / DAY:.3g} days"

    def needs(self, row, before=0, after=0):
        """`row`, without a verdict if the run has fewer days before or after trimming."""
        for side, needed, had in (
            ("before", before, self.trim),
            ("after", after, self.end - self.trim),
        ):
            if had < needed * DAY:
                reason = f"needs {needed} days {side} trimming"
                return replace(row, criterion=reason, verdict=NOT_TESTED)
        return row

    def changes(self, start, stop):
        start, stop = (self.times[abs(self.times - t).argmin()] * second for t in (start, stop))
        return analysis.pathway_changes(self.course, start, stop)

    def with_intact(self, changes, source, target):
        own = changes.set_index(["source", "target"]).loc[source, target]
        intact = analysis.intact_pathways(changes, source, target, self.timeline.intact)
        text = (
            f"{own['before']:.3g} to {own['after']:.3g} ({own['change']:+.3f}); "
            f"intact {listed(intact['change'], '+.3f')}"
        )
        return own, intact, text

    def grows(self, changes, source, target, when):
        own, intact, text = self.with_intact(changes, source, target)
        statistic = f"{source[:3]} {source[3:]} to exc {target[3:]}, {when}"
        holds = own["change"] > max(0, intact["change"].max())
        return claim("Fig. 6C", statistic, "grows", text, "grows, and more than intact", holds)

    def activity(self):
        yield number(
            "Fig. 6D", "Excitatory rate before trimming (1/s)", 5, self.early["rate"].mean()
        )
        rates = self.run.rates(stop=self.end * second).query(f"t > {self.trim}")
        rates = rates.pivot(index="t", columns="population", values="rate")
        own, intact = rates["exc3"].iloc[-1], rates[["exc1", "exc2"]].iloc[-1]
        text = f"{own:.2f} (lowest {rates['exc3'].min():.2f}); intact {listed(intact, '.2f')}"
        holds = abs(own - intact.mean()) <= TOLERANCE * intact.mean()
        criterion = f"within {TOLERANCE:.0%} of intact"
        yield claim("Fig. 6D", "Rate of exc 3 at the end (1/s)", "about 5", text, criterion, holds)

        stop = next(stop for _, stop in self.timeline.windows if float(stop) > self.trim)
        start = max(self.timeline.trimmed_at, stop - 20 * bs.minute)
        firing = analysis.firing_statistics(self.run, start, stop)
        cv, correlation = firing["cv"].min(), firing["correlation"].max()
        yield claim(
            "Fig. 6B",
            "Cortical firing after trimming",
            "asynchronous, irregular",
            f"CV at least {cv:.2f}; correlation at most {correlation:.3f}",
            "in each population, CV above 0.7 and correlation in 10 ms below 0.05",
            cv > 0.7 and correlation < 0.05,
        )

    def pathways(self):
        settled = self.changes(self.trim * SETTLED_DAY / PAPER_DAYS_BEFORE, self.trim)
        followed = [("tha3", "exc3"), ("tha2", "exc3"), ("exc3", "exc3"), ("exc2", "exc2")]
        relative = settled.set_index(["source", "target"]).loc[followed, "relative"]
        statistic = (
            "tha 3, tha 2 and exc 3 to exc 3, and exc 2 to exc 2, in the last 30% of the time "
            "before trimming"
        )
        criterion, holds = f"each within {TOLERANCE:.0%}", (relative.abs() <= TOLERANCE).all()
        row = claim("Fig. 6C", statistic, "no change", listed(relative, "+.0%"), criterion, holds)
        yield self.needs(row, before=PAPER_DAYS_BEFORE)

        fast_end = min(self.trim + FAST_PHASE_DAYS * DAY, self.end)
        fast, when = self.changes(self.trim, fast_end), f"in {self.since(fast_end)}"
        own, intact, text = self.with_intact(fast, "tha3", "exc3")
        holds = own["relative"] < -0.9 < intact["relative"].min()
        criterion = "loses over 90%, and intact does not"
        rows = [claim("Fig. 6C", f"tha 3 to exc 3, {when}", "vanishes", text, criterion, holds)]
        for pathway in (("exc3", "exc3"), ("exc2", "exc3"), ("tha2", "exc3"), ("exc3", "exc2")):
            rows.append(self.grows(fast, *pathway, when))
        yield from (self.needs(row, after=FAST_PHASE_DAYS) for row in rows)

        # Both intact barrels neighbour the trimmed one, so only a settled start is a control here.
        own, _, text = self.with_intact(fast, "exc2", "exc2")
        criterion, holds = f"within {TOLERANCE:.0%}", abs(own["relative"]) <= TOLERANCE
        row = claim("Fig. 6C", f"exc 2 to exc 2, {when}", "hardly changes", text, criterion, holds)
        yield self.needs(row, before=PAPER_DAYS_BEFORE, after=FAST_PHASE_DAYS)

        row = self.grows(self.changes(fast_end, self.end), "exc3", "exc2", "after day 3")
        yield self.needs(
            row if self.end > fast_end else replace(row, ours=""), after=PAPER_DAYS_AFTER
        )

    def responses(self):
        early, late = (
            table.groupby(["population", "whisker"])["evoked"].mean()
            for table in (self.early, self.late)
        )
        gain = late - early
        intact = [gain["exc1", 2], gain["exc2", 1]]
        variances = [self.variances(*each) for each in (self.timeline.before, self.timeline.after)]
        for whisker in (2, 1):
            key, error = ("exc3", whisker), sum(each[whisker] for each in variances) ** 0.5
            row = claim(
                "Fig. 6D",
                f"Response of exc 3 to whisker {whisker}",
                "grows",
                f"{early[key]:.2f} to {late[key]:.2f} ({gain[key]:+.2f} ± {error:.2f}); "
                f"intact {listed(intact, '+.2f')}",
                "grows, and more than intact, by two standard errors",
                gain[key] - max(0, *intact) > 2 * error,
            )
            yield self.needs(row, after=FAST_PHASE_DAYS)

    def variances(self, start, stop):
        """Of exc 3's mean response, by whisker. Taken over flicks, as neurons are correlated."""
        spikes, width = np.sort(self.run.spikes(start, stop, "exc3")["t"]), float(RESPONSE_WINDOW)
        variances = {}
        for whisker in (1, 2):
            flicks = self.run.spikes(start, stop - RESPONSE_WINDOW, f"whi{whisker}")["t"]
            counts = np.searchsorted(spikes, flicks + width) - np.searchsorted(spikes, flicks)
            variances[whisker] = np.var(counts / (width * self.run.model.n_exc)) / len(flicks)
        return variances

    def clusters(self):
        neurons = self.run.neurons()
        matrix = analysis.weight_matrix(self.run.connections(times=[self.end] * second), neurons)
        early, late = (
            table.query("whisker == 2").set_index("neuron") for table in (self.early, self.late)
        )
        table = analysis.ward_clusters(matrix, neurons, "exc3").set_index("neuron")
        table = table.assign(
            before=early["response"], after=late["response"], evoked=late["evoked"]
        )
        for name in ("exc1", "exc2", "tha2"):
            table[name] = matrix[neurons.loc[neurons["population"] == name, "neuron"]].sum(axis=1)
        joined = table["cluster"] == 2
        cluster, rest = table[joined].mean(), table[~joined].mean()
        home = late.loc[late["population"] == "exc2", "evoked"].mean()
        ranked = table.assign(joined=joined).sort_values("before", kind="stable")
        weak, strong = ranked.iloc[: len(ranked) // 2], ranked.iloc[len(ranked) // 2 :]
        error = (weak["after"].sem() ** 2 + strong["after"].sem() ** 2) ** 0.5
        rows = [
            claim(
                "Fig. 6D",
                "Response of cluster 2 to whisker 2",
                "above exc 3, near exc 2",
                f"{cluster['evoked']:.2f}; exc 3 {table['evoked'].mean():.2f}, exc 2 {home:.2f}",
                "above exc 3, and at least 75% of exc 2",
                cluster["evoked"] > table["evoked"].mean() and cluster["evoked"] >= 0.75 * home,
            ),
            claim(
                "Fig. 6D",
                "Input of cluster 2 from exc 2 and tha 2",
                "above the rest of exc 3",
                f"{listed(cluster[['exc2', 'tha2']])}; rest {listed(rest[['exc2', 'tha2']])}; "
                f"from exc 1 {cluster['exc1']:.3g}",
                "both above the rest, and exc 2 above exc 1",
                (cluster > rest)[["exc2", "tha2"]].all() and cluster["exc2"] > cluster["exc1"],
            ),
            claim(
                "Fig. 7A",
                "The half of exc 3 that responded most to whisker 2, against the other half",
                "ends stronger, more often in cluster 2",
                f"rate after a flick {strong['after'].mean():.2f} and {weak['after'].mean():.2f}; "
                f"in cluster 2 {strong['joined'].mean():.0%} and {weak['joined'].mean():.0%}",
                "stronger by two standard errors, and more often",
                strong["after"].mean() - weak["after"].mean() > 2 * error
                and strong["joined"].mean() > weak["joined"].mean(),
            ),
        ]
        return [self.needs(row, after=PAPER_DAYS_AFTER) for row in rows]
