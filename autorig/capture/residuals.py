"""How well a solved body fits its markers, in words."""

import numpy as np

from autorig.capture.takes import Overlay, listed
from autorig.maths.arrays import Mask

BAD_MARKER = 0.04  # metres, as a root mean square: the most that OpenSim's guide allows any one marker
BAD_MOMENT = 0.10  # no skin slides this far
BAD_SECONDS = 0.05  # a shorter miss is a flicker, which the fit ignores
BLIND_SECONDS = 0.25  # a limb can go anywhere in this time
BLIND_SHARE = 0.4  # of the usual number of markers


def judged(overlay: Overlay, rate: float) -> tuple[float, list[str]]:
    """The residual in metres, and a warning for markers and for spans that fit badly."""
    misses, warnings = overlay.misses, []
    each = np.sqrt(np.nanmean(misses**2, axis=0))
    if bad := [
        f"{overlay.names[m]} ({1000 * each[m]:.0f} mm)" for m in np.argsort(-each) if each[m] > BAD_MARKER
    ]:
        warnings.append(f"these markers fit badly: {listed(bad)}; check their labels, and look with --debug")
    far = misses > BAD_MOMENT
    names = np.array(overlay.names)
    spans = [
        f"{_seconds(span, rate)} ({listed(names[far[span].any(axis=0)].tolist(), 3)})"
        for span in _spans(far.sum(axis=1) > 0, BAD_SECONDS * rate)
    ]
    if spans:
        warnings.append(f"markers are far from the body at {listed(spans, 4)}; check their labels there")
    counts = np.sum(~np.isnan(misses), axis=1)
    blind = _spans(counts < BLIND_SHARE * np.percentile(counts, 90), BLIND_SECONDS * rate)
    if blind:
        when = listed([_seconds(span, rate) for span in blind], 4)
        warnings.append(f"most markers are missing at {when}, so the pose there is a guess")
    return float(np.sqrt(np.nanmean(misses**2))), warnings


def _spans(marked: Mask, shortest: float) -> list[slice]:
    edges = np.flatnonzero(np.diff(marked, prepend=False, append=False)).reshape(-1, 2)
    return [slice(start, stop) for start, stop in edges if stop - start >= shortest]


def _seconds(span: slice, rate: float) -> str:
    return f"{span.start / rate:.2f} to {span.stop / rate:.2f} s"
