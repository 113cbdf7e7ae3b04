"""SMAV, the Seismic Model from Ambient Vibrations: does a building stay operational in an earthquake?

The method (Sivori 2021, §2.1.2, §2.2.2 and chapter 5) needs no structural model, only measured modes and a rough
survey. Each floor is taken as rigid, so a few sensors give its whole motion in each mode, and the surveyed masses give
the mode's participation. An earthquake's spectrum or records then give the drift of each storey. A building softens as
it drifts, so all frequencies are lowered along a curve until they agree with the drift that they bring. That is the
*nominal* drift, which is compared with a limit.

Brusio adds three things to the thesis:

- It samples what was not measured, to get the probability that the drift stays within the limit.
- For most masonry it takes a second probability from the building's EMS-98 vulnerability *class*. The lower counts.
- It looks for *doubts*: signs that the input is incomplete or mistaken, such as a missed mode or a wrong unit.

Each of the axes x and y gets a verdict, and the building has the worse of the two. An axis is not operational if its
nominal drift exceeds the limit, or its probability is under a half. It is operational if it has no doubt and the
required probability, by default 90 %. Otherwise the verdict is that one cannot tell.

The files, in reading order:

1. The whole.
   - `assessment` has `assess`, which runs all the rest.
   - `criteria` is what it is given, with the code's drift `limits` and a `shift` curve; `verdict` is what it returns.
   - `rule` turns a drift, probabilities and doubts into a verdict.
2. From measured modes to a modal model, once for a building.
   - `twins` makes the blended modes of a square building real.
   - `expansion` goes from the sensors to every floor, along one of the `profiles` where no sensor stood.
   - `mode_use` decides which modes count, and `model` gives their participation and their drifts.
3. The nominal drift under one action.
   - `response` gives the drift under a spectrum, and `histories` under accelerograms, at given frequencies.
   - `softening` finds the frequencies that agree with the drift, and `nominal` puts the two together.
4. The probabilities.
   - `probability` samples the drift, with the `storeys` and the `torsion` that the sensors do not show.
   - `vulnerability` gives the damage of a class, and `by_class` says when that counts.
5. What stops a pass: `doubts` about coverage, about the `first_modes`, and about the `plausibility` of the input.
6. The verdict under one action: `judgement` gathers 3 to 5, and `reasons` says why a probability is too low.
7. What the reader is told besides: the warnings in `caveats` and `model_caveats`, and the `assumptions`.

Throughout, units are SI and a drift is a fraction of a height. Axis 0 is x and axis 1 is y. Floor n lies on top of
storey n, and floor 0 is the ground. "By mode and axis" gives the dimensions of an array, in order. The words of every
warning and reason are in `brusio/catalogue/en/verdict.toml`, under the name given to `warning`, `because` or `phrase`.

The MAC (modal assurance criterion) of two shapes is 1 if they are proportional and 0 if they are orthogonal. The phase
collinearity of a shape is 1 if it is real, with all sensors in phase or in opposition. CQC is the complete quadratic
combination of modes. A survey has `shapes_assumed` if only frequencies were measured.
"""

import lazy_loader

# The public names are those of __init__.pyi. Each is imported when first used, since SciPy takes seconds to load.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
