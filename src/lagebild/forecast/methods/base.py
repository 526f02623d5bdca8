"""The interface of a forecast method."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

from lagebild.core.data.arrays import Float, Floats
from lagebild.core.geo.regions import Region
from lagebild.core.runtime.errors import Message
from lagebild.forecast import projection
from lagebild.forecast.observation.weeks import Weeks
from lagebild.forecast.run import Run
from lagebild.forecast.trajectory import Trajectory


class Method:
    """Either a `CaseMethod`, which most are, or a `DirectMethod`.

    Attributes:
        label: Its name on the pages.
        about: What the pages say of it, in plain words.
        is_calibrated: Its intervals hold what they say. Otherwise results are flagged.
        follows_rules: Care that is not counted follows the planning rules, not the profile.
    """

    label: Message
    about: Message
    is_calibrated = False
    follows_rules = False


class DirectMethod(Method, ABC):
    """A method that forecasts each counted target by itself, without the fitted model."""

    @abstractmethod
    def paths(
        self, run: Run, weeks: Weeks, target: str, regions: Sequence[Region]
    ) -> dict[Region, Float[Floats, "week sample"]]:
        """Return weekly paths of the `target` for those of the `regions` that it can forecast."""


class CaseMethod(Method, ABC):
    """A method that gives each bottom-level region's expected cases. All else follows from those.

    Attributes:
        uses_engine: Its cases are bounded by the susceptible, and a projection continues them past
            four weeks, where the profile and the inhabitants are known.
    """

    uses_engine = True

    @abstractmethod
    def expected_cases(
        self, run: Run, region: Region, ensemble: Float[Floats, "day sample"]
    ) -> Float[Floats, "day sample"]:
        """Return paths of expected daily cases, above zero and free of calendar effects.

        Args:
            run: Has the fitted model, with the region's past in `run.model.cases(region)`, and
                the random numbers in `run.stream`.
            region: A bottom-level region.
            ensemble: The default method's paths, from the day after the last complete count. The
                result has their shape.
        """

    def project(self, run: Run, region: Region, paths: Trajectory, days: int) -> Trajectory:
        """Continue a `region`'s `paths` in a `run`, up to `days` days after the as-of day."""
        return projection.continued(run, region, paths, days)
