"""What a result of discover showed, in the words of the log, the terminal and the report."""

from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

import numpy as np
import pandas as pd
from anndata import AnnData

from .._checks import counted
from .._core.base.types import Floats, Ints
from .._core.cluster.registry import SEARCH
from .._inputs.groups import Groups, read_groups
from .._results.lookup import Result, relabelled
from .._results.stored import Stored
from .._results.trees import load_tree
from .._wording import series, short
from .carriers import RARE, SEX, about_genes
from .events import COOCCURRENCE, about_cooccurrence, about_events
from .rare import in_headline
from .verdicts import gap_p_text, judged_nodes, judged_root, tests_gaps

SURE = 0.8
"""From this confidence on, a sample counts as surely placed."""
LOGGER = "hdlss_bio.answer"
"""The logger of the headline, apart so that the command can print it later, with the stability."""


@dataclass(frozen=True)
class Answer:
    """A result of discover or a cut of its tree, and its stability if that was measured."""

    adata: AnnData
    key: str
    confidence: Floats | None = None
    consensus: Floats | None = None

    @property
    def verdict(self) -> str:
        """The number and kind of clusters, without any doubts about them."""
        k = len(self._names)
        structure = judged_root(self._result)[0]
        if k == 1 and self._is_given:
            return "One cluster, as requested"
        if k == 1:
            return (
                "No evidence of subtypes" if structure else "Too few samples to look for subtypes"
            )
        if structure != "yes":
            doubt = "no evidence for them" if self._beside else "no evidence of subtypes"
            return f"{k} clusters as requested, but {doubt}"
        if not tests_gaps(self._result):
            found = f"{k} clusters, not tested for gaps"
        elif len(self.groups) == k:
            found = f"{k} distinct groups"
        elif len(self.groups) == 1:
            found = f"{k} overlapping clusters, which may be one gradient"
        else:
            found = f"{k} clusters in {len(self.groups)} distinct groups"
        return found + (
            " (a cut of the tree)" if self._is_cut else " (number given)" * self._is_given
        )

    @property
    def headline(self) -> str:
        """The verdict, with every remark on it."""
        return self.verdict + "".join(self._remarks)

    @property
    def short_headline(self) -> str:
        """The verdict, with the remark that matters most."""
        return self.verdict + "".join(self._remarks[:1])

    @property
    def _remarks(self) -> list[str]:
        rare = in_headline(self._split_notes)
        if len(self._names) == 1:
            remarks = [rare]
        elif judged_root(self._result)[0] != "yes":
            remarks = [rare, self._beside]
        else:
            beside = self._beside if len(self.groups) == 1 else ""
            remarks = [self._carried, self._doubt, rare, beside]
        return [remark for remark in remarks if remark]

    @property
    def details(self) -> list[str]:
        """The evidence behind the headline, a sentence or two for each question."""
        parts = [self.structure, self.gaps, self.notes, self.runner_up, self.stability]
        return [part for part in parts if part]

    @cached_property
    def source(self) -> Stored | None:
        """The result of discover itself; None for a cut whose source was replaced or removed."""
        result: Stored | None = Stored(self.adata, self.key)
        while result is not None and result.tool == "cut_tree":
            result = result.parent
        return result if result is not None and result.key in self.adata.obs else None

    @cached_property
    def groups(self) -> list[list[str]]:
        """The clusters, gathered into the groups that gaps part."""
        group = {name: place for place, name in enumerate(self._names)}
        for a, b in self._unparted():
            low, high = sorted((group[a], group[b]))
            group = {name: low if place == high else place for name, place in group.items()}
        places = sorted(set(group.values()))
        return [[name for name in self._names if group[name] == place] for place in places]

    def _unparted(self) -> list[tuple[str, ...]]:
        """List the pairs of clusters that no gap parts."""
        tree, labels = load_tree(self.adata, self.key), np.array(self._names)[self._codes]
        if self.source is None or "gaps" not in self.source:
            nodes = np.flatnonzero(judged_nodes(self._result)["verdict"] == "no")
            below = (set(labels[tree.members(int(node))]) for node in nodes)
            return [pair for names in below for pair in combinations(names, 2)]
        if self.source.change(self.source.key):
            raise relabelled("obs", self.source.key, self.source)
        within = dict(zip(self.adata.obs[self.source.key].astype(str), labels, strict=True))
        gaps = self.source["gaps"]
        pairs = gaps.loc[~gaps["distinct"], ["group_a", "group_b"]].astype(str).to_numpy()
        return [(within[a], within[b]) for a, b in pairs]

    @property
    def _result(self) -> Result:
        result: Result = self.adata.uns[self.key]
        return result

    @property
    def _names(self) -> tuple[str, ...]:
        return self._clusters.names

    @property
    def _codes(self) -> Ints:
        return self._clusters.codes

    @cached_property
    def _clusters(self) -> Groups:
        return read_groups(self.adata, self.key)

    @property
    def _is_cut(self) -> bool:
        return bool(self._result["params"]["tool"] == "cut_tree")

    @property
    def _is_given(self) -> bool:
        return self._result["params"].get("n_clusters") is not None

    @property
    def structure(self) -> str:
        """What the test of all samples showed, and the events that make no subtype."""
        return f"{self.test_of_all} {about_events(self._result)}".strip()

    @property
    def test_of_all(self) -> str:
        """What the test of all samples showed."""
        if len(self._names) == 1 and self._is_given:
            return "That says nothing on subtypes. Run discover without a number to find out."
        params = self._result["params"]
        verdict, p = judged_root(self._result)
        units = "samples" if params.get("subject") is None else "subjects"
        if not verdict:
            return (
                f"Without the outliers, the {units} do not make two clusters of "
                f"{params['min_size']}. No test was made."
            )
        if self._result["tree"].iloc[0].get("test") == COOCCURRENCE:
            return about_cooccurrence(verdict == "yes", p, len(self._names))
        if SEARCH in list(self._result["tree"].iloc[0].reindex(["method", "test"])):
            return (
                "The groups lie beneath larger variation, and were found by the search for gaps. "
                "Its p-values pay for the whole search."
            )
        if verdict == "yes":
            return (
                f"Taken together, the {units} are not one bell-shaped cloud (rotation test, {p})."
            )
        forced = " Any samples can be cut into clusters, so do not report these as subtypes."
        return (
            f"The {units} could be one bell-shaped cloud (rotation test, {p}; evidence needs "
            f"{params['alpha']:g} or less).{forced * (len(self._names) > 1)}"
        )

    @property
    def gaps(self) -> str:
        """Which clusters a gap parts."""
        if len(self._names) == 1 or judged_root(self._result)[0] != "yes":
            return ""
        splits = judged_nodes(self._result).query("split_order > 0")
        if not tests_gaps(self._result):
            return (
                f"Significant splits: {(splits['verdict'] == 'yes').sum()} of {len(splits)}. "
                f"Version {self._result['params']['version']}, which stored this result, tested "
                "only whether each branch is such a cloud. That splits gradients too, and often "
                "gives too many clusters. Run discover again to test for gaps."
            )
        if len(self.groups) == len(self._names):
            p = gap_p_text(splits["gap_pvalue_adj"].max(), self._result)
            if len(splits) == 1:
                return f"A gap parts the two ({p})."
            return f"A gap parts each from every other (for the weakest gap, adjusted {p})."
        if len(self.groups) == 1:
            p = f" ({splits['p_text'].iloc[0]})" * (len(splits) == 1)
            return (
                f"No clear gap parts the clusters{p}. They may be subtypes that overlap, or "
                "stretches of one gradient; with few samples a gap can also be missed."
            )
        groups = (" + ".join(map(short, group)) for group in self.groups)
        return (
            f"Gaps part these groups of clusters: {'; '.join(groups)}. The clusters within a group "
            "overlap, and may be one gradient."
        )

    @property
    def _noted(self) -> pd.DataFrame:
        """The answer's splits that rest on the sex genes, or on few."""
        splits: pd.DataFrame = self._result["tree"].query("split_order > 0")
        return splits[splits["note"] != ""] if "note" in splits else splits[:0]

    @property
    def _carried(self) -> str:
        if self._noted.empty:
            return ""
        note = "is probably sex" if SEX in list(self._noted["note"]) else "rests on few genes"
        return f"; {'the split' if len(self._names) == 2 else 'one split'} {note}"

    @property
    def notes(self) -> str:
        """What it means that a split rests on the sex genes, or on few."""
        return " ".join(about_genes(split) for _, split in self._noted.iterrows())

    @property
    def _split_notes(self) -> list[str]:
        return list(self._result["splits"]["note"]) if "splits" in self._result else []

    @property
    def _beside(self) -> str:
        notes = [note for note in self._split_notes if note != RARE]
        if len(notes) == 1:
            return "; another split has a gap" + f" ({notes[0]})" * bool(notes[0])
        return f"; {len(notes)} other splits have a gap" * bool(notes)

    @property
    def runner_up(self) -> str:
        """Another number of clusters that scores about as well."""
        levels = self._result.get("levels") if len(self._names) > 1 else None
        if levels is None or not levels["runner_up"].any() or judged_root(self._result)[0] != "yes":
            return ""
        chosen, second = (levels[levels[flag]].iloc[0] for flag in ("chosen", "runner_up"))
        if np.isnan(chosen["score"]):
            return ""
        if self._is_given and second["score"] > chosen["score"]:
            return f"The level with {second['n_clusters']} clusters scores higher than this one."
        return f"The level with {second['n_clusters']} clusters is a close runner-up."

    @cached_property
    def _merged(self) -> list[str]:
        """The clusters that most subsamples merge with another, which confidence does not show."""
        if self.consensus is None:
            return []
        members = self._codes == np.arange(len(self._names))[:, None]
        weights = members / members.sum(axis=1, keepdims=True)
        between = weights @ self.consensus @ weights.T
        np.fill_diagonal(between, 0)
        return [self._names[code] for code in np.flatnonzero(between.max(axis=1) > 0.5)]

    @property
    def _doubt(self) -> str:
        """A cluster is unstable if most of its samples are unsure, or if subsamples merge it."""
        if self.confidence is None:
            return ""
        sure = self.confidence >= SURE
        unstable = [
            name
            for code, name in enumerate(self._names)
            if sure[self._codes == code].mean() < 0.5 or name in self._merged
        ]
        if sure.mean() < 0.5 or len(unstable) == len(self._names):
            return "; the clusters are unstable"
        if len(unstable) == 1:
            return f"; cluster {short(unstable[0])} is unstable"
        return f"; {len(unstable)} of the clusters are unstable" if unstable else ""

    @property
    def stability(self) -> str:
        """How many samples keep their cluster in subsamples."""
        if self.confidence is None:
            return ""
        n, sure = len(self.confidence), int((self.confidence >= SURE).sum())
        who = f"{sure:,} of the {counted(n, 'sample')} {'reaches' if sure == 1 else 'reach'}"
        who = {n: "Every sample reaches", 0: "No sample reaches"}.get(sure, who)
        text = f"{who} {SURE:.0%} confidence when the clustering is repeated on subsamples."
        if self._merged:
            text += (
                f" That overstates the case for clusters {series(map(short, self._merged))}: most "
                "repeats put them together with another."
            )
        return text
