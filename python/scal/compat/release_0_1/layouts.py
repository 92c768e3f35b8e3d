"""The Rust structs of scal 0.1 that hold a learner's rows, field by field."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from scal.compat.release_0_1.postcard import (
    Stream,
    array,
    f32,
    f64,
    fixed,
    integer,
    option,
    pair,
    struct,
    values,
    vec,
)

PANEL = 16


def rows(stream: Stream) -> NDArray[Any]:
    """`Rows`, which is stored in panels of 16 rows, each column by column."""
    precision = (f32, f64)[integer(stream)]
    panels = values(stream, precision, PANEL * integer(stream))
    count, width = integer(stream), integer(stream)
    return np.array(panels.reshape(-1, width, PANEL).swapaxes(1, 2).reshape(-1, width)[:count])


_integers, _vector, _matrix = vec(integer), array(f64, 1), array(f64, 2)
_link = pair(integer, f32)
_diffusion = struct(
    steps=struct(starts=_integers, edges=vec(_link)),
    sliced=struct(
        order=_integers, lengths=_integers, edges=vec(pair(fixed(integer, 16), fixed(f32, 16)))
    ),
    series=vec(f64),
    roots=_matrix,
    scales=_matrix,
)
_component = struct(
    shares=vec(f32),
    weight=f64,
    sums=_vector,
    products=_matrix,
    fit=option(struct(mean=vec(f64), basis=_matrix, variances=vec(f64), tail=f64)),
    density=option(struct(origin=vec(f64), basis=_matrix, constant=f64)),
    residuals=vec(f64),
)
_mixture = struct(
    rows=integer, dim=integer, noise=f64, components=vec(_component), classes=vec(option(integer))
)

survey = struct(
    pool=struct(seed=integer, keys=_integers, firsts=_integers, counts=_integers),
    preparation=struct(
        centre=_vector,
        scales=_vector,
        basis=option(_matrix),
        offset=_vector,
        whitening=_matrix,
        principal=_matrix,
    ),
    indexes=fixed(struct(metric=integer, nodes=array(f32, 2), half_norms=vec(f32)), 2),
    graphs=fixed(_diffusion, 2),
    smooth=struct(features=array(f32, 2), rest=_vector),
    principal=rows,
    start=struct(
        clusters=integer,
        mixture=_mixture,
        opening=vec(_link),
        members=vec(_integers),
        cuts=fixed(f64, 2),
    ),
    placement=struct(
        nodes=integer,
        seats=_integers,
        followers=vec(struct(links=fixed(array(_link, 2), 2), principal=array(f32, 2))),
        starts=vec(_link),
    ),
)
