from dataclasses import dataclass

import pytest

from dctcodec.batch.forecast import Forecast
from dctcodec.batch.job import Previewable
from dctcodec.batch.outcome import Outcome, Status
from dctcodec.batch.sources import InputFile


@dataclass(frozen=True)
class Shrink(Previewable):
    ratio: float

    def preview(self):
        return Outcome("", Status.PACKED)

    def rehearse(self):
        return Outcome("", Status.PACKED, None, self.source.size, round(self.ratio * self.source.size))

    perform = None


def test_a_small_sample_speaks_for_all_and_thumbnails_do_not_speak_for_photos():
    thumbnails = [Shrink(InputFile("", 5000, (0, 0)), None, 0.2)] * 5000
    photos = [Shrink(InputFile("", 3_000_000, (0, 0)), None, 0.6 + index / 1000) for index in range(200)]
    forecast = Forecast()
    for job in thumbnails + photos:
        forecast.add(job)
    estimates = forecast.estimates()
    truth = sum(job.rehearse().output_bytes for job in thumbnails + photos)
    assert sum(estimate.output_bytes for estimate in estimates) == pytest.approx(truth, rel=0.08)
    assert sum(estimate.samples for estimate in estimates) == 16
