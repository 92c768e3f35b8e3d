"""DINOv2 in its small, base and large sizes. A picture's vector is its class token."""

import numpy as np
from PIL import Image

from scal.features.encoders.graph import INPUT, Graph
from scal.features.encoders.model_files import ModelFiles
from scal.features.encoders.pictures import SIDE
from scal.features.encoders.preprocessor import PREPROCESSOR, Preprocessing, preprocessing_of
from scal.features.encoders.protocol import Medium, Vectors

MEDIUM: Medium = "picture"
REQUIRED_FILES: tuple[str, ...] = ()
OPTIONAL_FILES: tuple[str, ...] = (PREPROCESSOR,)
_FIXED_SETTINGS = {
    "hidden_act": "gelu",
    "num_channels": 3,
    "qkv_bias": True,
    "use_swiglu_ffn": False,
}
# Of red, green and blue in ImageNet, by which DINOv2's training pictures were standardised.
_MEANS, _SPREADS = (123.675, 116.28, 103.53), (58.395, 57.12, 57.375)
_PUBLISHED = Preprocessing(SIDE, int(Image.Resampling.BICUBIC), _MEANS, _SPREADS)
_CUBIC_COEFFICIENT = -0.75  # PyTorch's choice for bicubic interpolation.


def width(files: ModelFiles) -> int:
    return int(files.config["hidden_size"])


def settings(files: ModelFiles) -> tuple[object, ...]:
    files.require_settings(_FIXED_SETTINGS)
    # The published values add nothing, so that vectors made without the file stay comparable.
    return () if (found := preprocessing_of(files, _PUBLISHED)) == _PUBLISHED else tuple(found)


def resizing(files: ModelFiles) -> tuple[int, Image.Resampling]:
    found = preprocessing_of(files, _PUBLISHED)
    return found.side, Image.Resampling(found.resampling)


def build(files: ModelFiles, graph: Graph) -> bytes:
    config = files.config
    epsilon, n_layers = config.get("layer_norm_eps", 1e-6), config["num_hidden_layers"]
    pictures = preprocessing_of(files, _PUBLISHED)
    x = _embedded_patches(graph, pictures)
    for index in range(n_layers):
        layer = f"encoder.layer.{index}"
        queries = tokens = graph.layer_norm(x, f"{layer}.norm1", epsilon)
        if index == n_layers - 1:  # Nothing reads the patches' tokens after this.
            x, queries = graph.first_token(x), graph.first_token(tokens)
        n_heads = config["num_attention_heads"]
        update = graph.attention(queries, tokens, f"{layer}.attention.attention", n_heads)
        scale = graph.weight(f"{layer}.layer_scale1.lambda1")
        x = graph.node("Add", x, graph.linear(update, f"{layer}.attention.output.dense", scale))
        update = graph.linear_gelu(
            graph.layer_norm(x, f"{layer}.norm2", epsilon), f"{layer}.mlp.fc1"
        )
        scale = graph.weight(f"{layer}.layer_scale2.lambda1")
        x = graph.node("Add", x, graph.linear(update, f"{layer}.mlp.fc2", scale))
    vectors = graph.layer_norm(x, "layernorm", epsilon)
    return graph.serialized(np.uint8, ["pictures", pictures.side, pictures.side, 3], vectors)


def _embedded_patches(graph: Graph, pictures: Preprocessing) -> str:
    """The class token and a token for each patch, with their positions added."""
    projection = "embeddings.patch_embeddings.projection"
    n_features, _, patch, _ = graph.weight(f"{projection}.weight").shape
    # From shares of white in single precision, which keeps every bit of earlier vectors.
    means, spreads = 255 * (np.array([pictures.means, pictures.spreads]) / 255).astype(np.float32)
    x = graph.node("Div", graph.node("Sub", graph.as_floats(INPUT), means), spreads)
    x = graph.patches(x, projection)
    x = graph.node("Add", x, _patch_positions(graph, pictures.side // patch))
    class_token = graph.weight("embeddings.cls_token")[0, 0] + _positions(graph)[0]
    first_row = np.zeros((1 + (pictures.side // patch) ** 2, n_features), dtype=np.float32)
    first_row[0] = class_token
    return graph.node("Add", graph.node("Pad", x, np.array([0, 1, 0, 0, 0, 0])), first_row)


def _patch_positions(graph: Graph, n_across: int) -> str:
    """The grid of positions that the model was trained with, resized to ours."""
    trained = _positions(graph)[1:]
    n_trained, width = round(len(trained) ** 0.5), trained.shape[1]
    planes = trained.T.reshape(1, width, n_trained, n_trained)
    size = np.array([1, width, n_across, n_across])
    grid = graph.node(
        "Resize", planes, "", "", size, mode="cubic", cubic_coeff_a=_CUBIC_COEFFICIENT
    )
    return graph.node("Transpose", graph.node("Reshape", grid, np.array([width, -1])))


def _positions(graph: Graph) -> Vectors:
    positions = graph.weight("embeddings.position_embeddings")
    return positions.reshape(positions.shape[1:])
