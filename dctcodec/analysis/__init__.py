"""The experiments of J. Duda's "Improving distribution and flexible quantization for DCT coefficients".

`open_study` is the `dctcodec analyze` command:

    with open_study(list_sources(Path("photos"))) as study:
        ladder = study.run(["ladder"]).experiments["ladder"]

The formulas and fits under it are public too: `laplace`, `likelihood`, `regression`, `predictive`,
`penalties` and `quantizers`, and `experiments` for arrays of your own.
"""

from dctcodec.analysis.corpus import Sampling
from dctcodec.analysis.holdout import Split
from dctcodec.analysis.run import EXPERIMENTS, Analysis, Study, open_study
from dctcodec.bench.folder import list_sources
from dctcodec.distributions.epd import Epd

__all__ = ["EXPERIMENTS", "Analysis", "Epd", "Sampling", "Split", "Study", "list_sources", "open_study"]
