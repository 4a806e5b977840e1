"""Compare two rounds of a study."""

import os
from collections.abc import Sequence
from pathlib import Path

from hubsweep.api.report import study_name
from hubsweep.api.stores import require_study
from hubsweep.reports.formats import counted
from hubsweep.reports.rounds.comparison import Comparison, compare_rounds
from hubsweep.reports.rounds.labels import labels_of, round_before
from hubsweep.solvers.core.errors import InputError, suggest
from hubsweep.storage.store import Store


def compare(
    study: str | Path, store: str | os.PathLike[str] = "results", *, labels: str | Sequence[str] | None = None
) -> Comparison:
    """Find the new failures, changed optima, worse objectives and slowdowns of one round against another.

    `labels` are the earlier round's and the later one's, as a pair or as "A,B". By default the last round is
    compared with the finished one before it.
    """
    opened = Store(store)
    study = study_name(study, opened)
    require_study(opened, study)
    known = labels_of(opened, study)
    if len(known) < 2:
        raise InputError(
            f'the study "{study}" has {counted(len(known), "labelled round")}, and a comparison needs two. '
            "Make one with `hubsweep run STUDY --label NAME`."
        )
    if labels is None:
        labels = round_before(opened, study, known[-1]) or known[-2], known[-1]
    before, after = _two_of(labels, known)
    comparison = compare_rounds(opened, study, before, after)
    if not comparison.pairs:
        raise InputError(
            f'the rounds "{before}" and "{after}" have no run in common: none with the same instance, '
            "method and options. Name two others with --labels."
        )
    return comparison


def _two_of(labels: str | Sequence[str], known: list[str]) -> tuple[str, str]:
    if isinstance(labels, str):  # a label may hold a comma itself
        cuts = [(labels[:k].strip(), labels[k + 1 :].strip()) for k, sign in enumerate(labels) if sign == ","]
        labels = next((cut for cut in cuts if set(cut) <= set(known)), cuts[0] if len(cuts) == 1 else ())
    if len(labels) != 2 or labels[0] == labels[1]:
        raise InputError(f'--labels needs two rounds, the earlier first, such as "{known[-2]},{known[-1]}".')
    for label in labels:
        if label not in known:
            raise InputError(f'--labels: the study has no round "{label}". {suggest(label, known)}')
    return labels[0], labels[1]
