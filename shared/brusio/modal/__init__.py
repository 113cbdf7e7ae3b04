"""Modal identification: from a recording to frequencies, damping ratios and mode shapes, with no picking or tuning.

The files, in reading order:

    modes.py            what identification finds
    automatic.py        `identify`, which chooses the method, and the steps that all output-only methods share
    transform.py        the Fourier transform that those methods start from
    repetition.py       whether a shaker played one signal over and over
    tones.py            machine tones, which are taken out before any mode is sought
    peaks.py            peaks that no mode explains
    singular_values.py  the curves that a report draws

  Stochastic subspace identification (SSI), the default:
    ssi_modes.py        the search, octave by octave
    bands.py            one octave's spectra, in the few combinations of channels that directions.py chooses
    ssi.py              the poles of models of every order
    clustering.py       poles that recur from order to order become candidates
    screening.py        the tests that make a candidate a mode, a tone or a rejection
    evidence.py         whether the spectrum has a peak there, seen through beams.py and fitted by whittle.py

  The other output-only methods:
    fdd.py              frequency domain decomposition, on the spectra of welch.py, with damping from bells.py
    peak_picking.py     the peak of each window of time
    spectral_ratio.py   the horizontal-to-vertical ratio

  With a measured input:
    forced.py           the steps that these methods share, on the channels that forced_channels.py chooses
    response.py         the frequency response, by h1.py, blows.py or stepped_sine.py
    curve_fit.py        modes from it, by the Line-Fit or Circle-Fit of single_mode.py
    n4sid_modes.py      modes from the poles of n4sid.py
    local_fit.py        the check that both make of each pole
    wall.py             the hammer test of a wall

  Afterwards:
    comparison.py       the modal assurance criterion (MAC), and the pairing of modes
    merging.py          several setups as one
    review.py           the engineer's own decisions

Few thresholds here are published. The rest are this project's own, and their comments say what each guards against.
SSI was tuned on simulated buildings with known modes; docs/accuracy.md scores it on other such buildings.

Words used throughout:

    sound       fit to analyse: free of gaps, clipping and other faults, as signals/selection.py judges
    line        one frequency of a Fourier transform
    half-width  a peak's damping ratio times its frequency: the distance at which its power has fallen to half
    tone        the nearly pure sine of a running machine
    band        as `band_hz`, a whole range of frequencies; as a `Band`, one octave of it with a margin at each end
"""

import lazy_loader

# The public names are those of __init__.pyi. Each is imported when first used, since SciPy takes seconds to load.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
