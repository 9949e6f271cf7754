"""The part of a network that goes position by position, with its gradients written out.

Autograd would copy and zero a whole batch for every slice; this works in place and stays in the cache.
`counts[k]` blocks, the first ones, have position k, and tensors `[sites, ...]` go position by position.
"""

from typing import Any

import torch
from torch import Tensor

_masked = torch.ops.aten.threshold_backward.default


class Unroll(torch.autograd.Function):
    """From the first state to the head's outputs, `[sites, outputs]`, as `LearnedModel` computes them."""

    @staticmethod
    def forward(
        ctx: Any,
        state: Tensor,
        update: Tensor,
        hidden: Tensor | None,
        head: Tensor,
        features: tuple[Tensor, Tensor],
        counts: list[int],
        starts: tuple[int, ...],
    ) -> Tensor:
        local, observed = features
        state, width = state.clone(), state.shape[1]
        seen = width + local.shape[1]
        inputs = state.new_empty(len(local), seen + (0 if hidden is None else hidden.shape[1]))
        inputs[:, width:seen] = local
        outputs = state.new_empty(len(local), head.shape[1])
        parts = (tensor.split(counts) for tensor in (inputs, observed, outputs))
        for k, (part, moves, out) in enumerate(zip(*parts, strict=True)):
            live = state[: counts[k]]
            if k in starts:
                rectified = live.relu()
            part[:, :width] = rectified[: counts[k]]
            if hidden is not None:
                torch.clamp_min(part[:, :seen] @ hidden[k].T, 0, out=part[:, seen:])
            torch.mm(part[:, -head.shape[2] :], head[k].T, out=out)
            live.addmm_(moves, update[k])
        ctx.save_for_backward(inputs, observed, update, hidden, head)
        ctx.counts, ctx.starts = counts, starts
        return outputs

    @staticmethod
    def backward(ctx: Any, *gradients: Tensor) -> tuple[Tensor | None, ...]:
        inputs, observed, update, hidden, head = ctx.saved_tensors
        counts, width = ctx.counts, update.shape[2]
        to_state, to_update = inputs.new_zeros(counts[0], width), update.new_zeros(update.shape)
        to_rectified = torch.zeros_like(to_state)
        to_hidden, to_head = None if hidden is None else torch.zeros_like(hidden), torch.zeros_like(head)
        parts = (tensor.split(counts) for tensor in (gradients[0].contiguous(), inputs, observed))
        for k, (gradient, part, moves) in reversed(list(enumerate(zip(*parts, strict=True)))):
            live = to_state[: counts[k]]
            torch.mm(moves.T, live, out=to_update[k])
            reader = head[k]
            torch.mm(gradient.T, part[:, -head.shape[2] :], out=to_head[k])
            if to_hidden is not None:
                units, seen = hidden.shape[1:]
                gradient = _masked(gradient @ reader[:, -units:], part[:, seen:], 0)
                torch.mm(gradient.T, part[:, :seen], out=to_hidden[k])
                reader = hidden[k]
            pending = to_rectified[: counts[k]].addmm_(gradient, reader[:, :width])
            if k in ctx.starts:
                live.add_(_masked(pending, part[:, :width], 0))
                pending.zero_()
        return to_state, to_update, to_hidden, to_head, None, None, None
