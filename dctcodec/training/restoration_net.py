"""The restoration filter in floats, for fitting, and its conversion to the integers that ship.

`dctcodec.pixels.restoration` describes the network. Here samples and corrections count in units.
"""

from functools import cache
from itertools import pairwise

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor, nn
from torch.nn.functional import leaky_relu

from dctcodec.coefficients import ZIGZAG, dct_matrix

MARGIN = 4
"""The corrections of a crop are complete but for so many samples on every side."""

_CENTRE_TAP = 27
_FEATURE_CENTRE = 0.5
# The sums of a row's weights that keep the integer sums within 16 bits.
_ANALYSIS_REACH = 7.9
_SYNTHESIS_REACH = 3.9
_ONE_SIGN_REACH = 14.5
_LARGEST_BIAS = 8.0


class RestorationNet(nn.Module):
    def __init__(self, responses: int, hidden: tuple[int, ...], *, guided: bool) -> None:
        super().__init__()
        taper = np.sin((np.arange(8) + 0.5) * np.pi / 8)

        def tapered_dct(power: float) -> Tensor:
            basis = dct_matrix() * taper**power
            return torch.tensor(np.resize(np.kron(basis, basis)[ZIGZAG[1:]], (responses, 64))).float()

        self.analysis = nn.Parameter(tapered_dct(0.5) + 0.01 * torch.randn(responses, 64))
        self.synthesis = nn.Parameter(tapered_dct(1).T.contiguous() / 4)
        sizes = ((3 if guided else 1) * responses + 2, *hidden, (2 if guided else 1) * responses)
        self.layers = [nn.Linear(inputs, outputs) for inputs, outputs in pairwise(sizes)]
        self.network = nn.ModuleList(self.layers)
        with torch.no_grad():
            self.layers[-1].weight /= 10
            self.layers[-1].bias.zero_()

    def forward(self, planes: Tensor, guides: Tensor | None, conditions: Tensor) -> Tensor:
        """Corrections for square crops, `[crops, 8n + 12, 8n + 12]`, that start 6 samples before a block.

        `MARGIN` is cut off them.
        """
        crops, side, _ = planes.shape
        taps = _window_taps(side)
        responses = self._analyse(planes, taps)
        features, gated = [responses], [responses]
        if guides is not None:
            guide = self._analyse(guides, taps)
            slope = (responses * guide).sum(2, keepdim=True) / (guide.square().sum(2, keepdim=True) + 1)
            following = slope.clamp(-2, 2) * guide
            features += [guide, responses - following]
            gated.append(following)
        constants = conditions[:, None].expand(-1, responses.shape[1], -1)
        values = torch.cat([_magnitude(torch.cat(features, 2)), constants], 2) - _FEATURE_CENTRE
        for layer in self.layers[:-1]:
            values = _clamp(layer(values), 0, 8)
        gates = _clamp(self.layers[-1](values), -4, 4).chunk(len(gated), 2)
        products = [gate * _clamp(part, -1, 1) for gate, part in zip(gates, gated, strict=True)]
        windows = sum(products[1:], products[0]) @ self.synthesis.T
        corrections = torch.zeros(crops, side * side).index_add(1, taps, windows.view(crops, -1))
        return corrections.view(crops, side, side)[:, MARGIN:-MARGIN, MARGIN:-MARGIN]

    def _analyse(self, planes: Tensor, taps: Tensor) -> Tensor:
        windows = planes.flatten(1).index_select(1, taps).view(len(planes), -1, 64)
        windows = (windows - windows[..., _CENTRE_TAP, None]).clamp_(-32, 32)
        return _clamp(windows @ self._without_mean().T, -32, 32)

    def _without_mean(self) -> Tensor:
        return self.analysis - self.analysis.mean(1, keepdim=True)

    @torch.no_grad()
    def keep_in_range(self) -> None:
        """Shrink each row of weights that could overflow in integers."""

        def shrink(weights: Tensor, reach: Tensor, limit: float) -> None:
            weights *= (limit / reach).clamp(max=1)[:, None]

        shrink(self.analysis, self._without_mean().abs().sum(1), _ANALYSIS_REACH)
        shrink(self.synthesis, self.synthesis.abs().sum(1), _SYNTHESIS_REACH * self._gate_share())
        self.synthesis.clamp_(-1, 1)
        for layer in self.layers:
            weights = layer.weight
            shrink(weights, (weights.abs().sum(1) + weights.sum(1).abs()) / 2, _ONE_SIGN_REACH)
            layer.bias.clamp_(-_LARGEST_BIAS, _LARGEST_BIAS)

    def _gate_share(self) -> float:
        """Without a guide, a gated response is one product instead of two, so half as large."""
        return 2 * len(self.analysis) / self.layers[-1].out_features

    @torch.no_grad()
    def export(self) -> list[NDArray[np.int16]]:
        """The integer layers, in order. A weight of 1 is 32768 times the sum's scale over the input's."""

        def layer(weights: Tensor, bias: Tensor | None = None) -> NDArray[np.int16]:
            column = torch.zeros(len(weights)) if bias is None else 256 * bias
            return torch.column_stack([weights, column]).round().numpy().astype(np.int16)

        first, *others = self.layers
        return [
            layer(4096 * self._without_mean()),
            layer(2048 * first.weight, first.bias - _FEATURE_CENTRE * first.weight.sum(1)),
            *(layer(2048 * other.weight, other.bias) for other in others),
            layer(8192 * self.synthesis),
        ]


def _clamp(values: Tensor, low: float, high: float) -> Tensor:
    """`clamp`, with a faster backward pass."""
    return nn.functional.hardtanh(values, low, high)


def _magnitude(responses: Tensor) -> Tensor:
    """Slopes 2, 1/2 and 1/8, which meet at 1/2 and 5/2."""
    return 2 - leaky_relu(1 + leaky_relu(1 - 2 * responses.abs(), 0.25), 0.25)


@cache
def _window_taps(side: int) -> Tensor:
    """Flat indices of every window's taps. Windows that start a multiple of 8 into the crop are mirrored."""
    lines = np.array([np.arange(at, at + 8)[:: 1 if at % 8 else -1] for at in range(0, side - 4, 4)])
    return torch.tensor((lines[:, None, :, None] * side + lines[None, :, None, :]).ravel())
