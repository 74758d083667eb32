"""What every result about a farm has."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from tracesim.engine.setting import Setting, Workload
from tracesim.model import Farm
from tracesim.notices import Notice, warning_fields
from tracesim.results import Result

if TYPE_CHECKING:  # a single run has no need to load it
    from tracesim.study.replications.experiment import Experiment


@dataclass(frozen=True, eq=False, repr=False)
class FarmResult(Result):
    settings: Sequence[Setting]  # all that ran; the first is the model
    warmup: int  # arrivals left out of the metrics
    warnings: tuple[Notice, ...]

    @property
    def setting(self) -> Setting:
        return self.settings[0]

    @property
    def farm(self) -> Farm:
        return self.setting.farm

    @property
    def workload(self) -> Workload:
        return self.setting.workload

    @property
    def logged(self) -> dict[str, float] | None:
        """The log's own response times and mean wait, where its waits are known."""
        return self.workload.logged

    @property
    def is_random(self) -> bool:
        """Of any setting: the first may be the log as it is, and the others drawn from it."""
        return any(setting.is_random for setting in self.settings)

    @property
    def input_files(self) -> list[Path]:
        return [path for setting in self.settings for path in setting.input_files]

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints, but with NaN and inf as floats."""
        model = self.setting.to_dict()
        if self.is_random:
            model |= {"seed": self.workload.seed, "rng": str(self.workload.rng)}
        return {
            "model": model,
            "warmup": self.warmup,
            **({"logged": self.logged} if self.logged else {}),
            **warning_fields(self.warnings),
        }


@dataclass(frozen=True, eq=False, repr=False)
class StudyResult(FarmResult):
    replications: int
    confidence: float
    is_lengthened: bool  # by the study's own choice
    _metric: str | Sequence[str] | None

    def to_dict(self) -> dict[str, Any]:
        study = {"replications": self.replications, "confidence": self.confidence}
        return {**super().to_dict(), **study}


def study_fields(
    experiment: "Experiment", *warnings: Notice, about: Sequence[int] = ()
) -> dict[str, Any]:
    """The fields of a `StudyResult`. `about` limits the warnings to some of the settings."""
    return {
        "settings": experiment.settings,
        "warmup": experiment.warmup,
        "warnings": (*experiment.warnings(about), *warnings),
        "replications": experiment.replications,
        "confidence": experiment.options.confidence,
        "is_lengthened": experiment.end is not None,
        "_metric": experiment.options.metric,
    }
