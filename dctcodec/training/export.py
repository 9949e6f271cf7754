"""From a network in floating point to the codec's integers."""

from dataclasses import astuple

import numpy as np
import torch
from torch import Tensor

from dctcodec.arrays import Arrays
from dctcodec.models import units
from dctcodec.models.architecture import LayerShape
from dctcodec.models.network import Pace
from dctcodec.training.constants import fixed
from dctcodec.training.network import LOG_SIGMA, SHAPE, Affine, FloatNetwork, GroupLayers, affine


@torch.no_grad()
def export(net: FloatNetwork, pace: Pace) -> Arrays:
    """The arrays that `Network.from_arrays` reads."""
    groups = net.group_layers()
    layers = {shape: _layer(net, groups, shape) for shape in net.sizes.layers}
    return net.sizes.to_arrays() | layer_arrays(net.sizes.name, layers, pace)


def layer_arrays(name: str, layers: dict[LayerShape, Affine], pace: Pace) -> Arrays:
    weights, biases = [], []
    for shape, layer in layers.items():
        weights.append(fixed(layer.weights.numpy(), shape.weight_bits).ravel())
        bias = fixed(layer.bias.numpy(), shape.weight_bits + units.FEATURE_BITS, np.int32).ravel()
        biases.append(bias + (1 << shape.shift - 1))
    return {
        f"{name}.weights": np.concatenate(weights),
        f"{name}.bias": np.concatenate(biases),
        f"{name}.pace": np.array(astuple(pace), np.int32),
    }


def count_odds_from_lowest(stop: Affine) -> Affine:
    """As the codec does, which also rounds them down."""
    return Affine(stop.weights, stop.bias + (units.STOP_EVEN + 0.5) / units.STOP_UNIT)


def count_shape_from_lowest(head: Affine) -> Affine:
    """As the codec does, which also rounds it down. This changes `head`."""
    head.weights[SHAPE] *= units.LAPLACE_SHAPE
    head.bias[SHAPE] += units.LAPLACE_SHAPE + 0.5
    return head


def _layer(net: FloatNetwork, groups: list[GroupLayers], shape: LayerShape) -> Affine:
    if shape.name == "head":
        starts = net.sizes.order.starts
        index = int(np.searchsorted(starts, shape.index, side="right")) - 1
        return _head(groups[index], shape.index - starts[index], shape.outputs)
    group = groups[shape.index]
    if shape.name == "stop":
        return count_odds_from_lowest(group.stop)
    if shape.name == "linear":
        return Affine(group.linear, torch.zeros(shape.outputs, 1))
    if shape.name == "hidden" and group.hidden:
        return _joined(group.hidden, group.hidden_rest)
    if shape.name == "update":
        return _joined(group.update, group.update_rest)
    return affine(getattr(net, shape.name))


def _joined(layer: Affine, rest: Tensor | None) -> Affine:
    return layer if rest is None else Affine(torch.cat([layer.weights, rest], dim=1), layer.bias)


def _head(group: GroupLayers, place: int, outputs: int) -> Affine:
    """The codec rounds log Σ down, and counts it from its lowest."""
    rows = slice(place * outputs, (place + 1) * outputs)
    head = _joined(Affine(group.heads.weights[rows], group.heads.bias[rows].clone()), group.heads_rest[place])
    head.bias[LOG_SIGMA] += (units.LOG_SIGMA_ONE + 0.5) / units.LOG_SIGMA_OCTAVE
    return count_shape_from_lowest(head)
