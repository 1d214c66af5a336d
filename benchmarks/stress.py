"""Error rate and power on whole cohorts, with simulated outcomes chosen to break the score test's regressions."""

from collections.abc import Callable
from types import ModuleType

import numpy as np
from anndata import AnnData
from common import parser, print_table, scorecard
from scipy import special, stats

import bcpbio as bcp

Draw = Callable[[AnnData, np.random.Generator], tuple[dict[str, np.ndarray], np.ndarray]]
COHORTS = ("crohn_gevers2014", "ibd_hmp2", "vaginal_ravel2011", "parkinson_wallen2022")


def outcomes(card: ModuleType) -> dict[str, Draw]:
    def logs_of(data: AnnData, columns: np.ndarray) -> np.ndarray:
        return stats.zscore(card.LINKS["log"](card.proportions(data)[:, columns]))

    def from_logs(make: Callable[..., np.ndarray], **how: object) -> Draw:
        def draw(data: AnnData, rng: np.random.Generator) -> tuple[dict[str, np.ndarray], np.ndarray]:
            truth = card.signal(card.proportions(data), rng, **{"s": 4, **how})[1]
            return {"y": make(logs_of(data, truth), rng)}, truth

        return draw

    def guild(data: AnnData, rng: np.random.Generator) -> tuple[dict[str, np.ndarray], np.ndarray]:
        common = np.flatnonzero((data.X > 0).mean(axis=0) >= 0.2)
        logs = logs_of(data, common)
        closeness = logs.T @ logs[:, rng.integers(len(common))]
        causes = rng.choice(np.argsort(-np.abs(closeness))[1:21], 10, replace=False)
        return {"y": card.noisy(stats.zscore(logs[:, causes] @ np.sign(closeness[causes])), rng, 0.5)}, common[causes]

    def with_noise(shape: Callable[[np.ndarray], np.ndarray], share: float, **how: object) -> Draw:
        return from_logs(lambda logs, rng: card.noisy(stats.zscore(shape(logs)), rng, share), **how)

    return {
        "Ten of twenty co-occurring taxa, all one way": guild,
        "Squares of four logs": with_noise(lambda logs: (logs**2).sum(axis=1), 0.6),
        "Steep logistic, few cases": from_logs(
            lambda logs, rng: rng.random(len(logs)) < special.expit(4 * stats.zscore(logs.sum(axis=1)) - 3)
        ),
        "Only the spread depends on taxa": from_logs(
            lambda logs, rng: np.exp(stats.zscore(logs.sum(axis=1))) * rng.normal(size=len(logs))
        ),
        "Only the product of two dominant taxa": with_noise(lambda logs: logs.prod(axis=1), 0.8, s=2, among="dominant"),
    }


def main() -> None:
    options = parser(__doc__)
    options.add_argument("--replicates", type=int, default=50)
    options.add_argument("--seed", type=int, default=0)
    arguments = options.parse_args()
    card = scorecard(arguments.shared)

    def score(name: str, draw: Draw) -> str:
        scenario = card.Scenario(card.real(name), draw)
        generators = (np.random.default_rng([arguments.seed, k]) for k in range(arguments.replicates))
        _, error, power, group_error, _ = np.mean([card.replicate(bcp.select, scenario, rng) for rng in generators], 0)
        return f"{error:.2f} ({group_error:.2f}) / {power:.2f}"

    rows = ([label, *(score(name, draw) for name in COHORTS)] for label, draw in outcomes(card).items())
    print_table(["FDR (with groups) / power", *COHORTS], rows)


if __name__ == "__main__":
    main()
