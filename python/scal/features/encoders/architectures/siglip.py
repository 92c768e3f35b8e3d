"""SigLIP and SigLIP 2 at 224 pixels: a tower for pictures, and one for words in the same space."""

from typing import Any

import numpy as np
from PIL import Image

from scal.features.encoders.graph import INPUT, Graph
from scal.features.encoders.model_files import CONFIG, ModelFiles
from scal.features.encoders.pictures import SIDE
from scal.features.encoders.protocol import Medium

MEDIUM: Medium = "picture"
REQUIRED_FILES: tuple[str, ...] = ("tokenizer.json",)
OPTIONAL_FILES: tuple[str, ...] = ()
TOKEN_VECTORS = "text_model.embeddings.token_embedding.weight"
_DEFAULTS = {
    "hidden_size": 768,
    "num_hidden_layers": 12,
    "num_attention_heads": 12,
    "max_position_embeddings": 64,
    "layer_norm_eps": 1e-6,
}
_FIXED_SETTINGS = {"hidden_act": "gelu_pytorch_tanh", "image_size": SIDE, "num_channels": 3}
_PROJECTIONS = ("q_proj", "k_proj", "v_proj")


def tower_settings(files: ModelFiles, tower: str) -> dict[str, Any]:
    """Those of "vision" or "text". The config leaves out any that are the default."""
    if not isinstance(given := files.config.get(f"{tower}_config", {}), dict):
        raise files.damaged(CONFIG, f"its {tower}_config is no object")
    for key, value in _FIXED_SETTINGS.items():
        if given.get(key, value) != value:
            raise files.unsupported(f"{key} = {given[key]}")
    return _DEFAULTS | given


def width(files: ModelFiles) -> int:
    return int(tower_settings(files, "vision")["hidden_size"])


def resizing(files: ModelFiles) -> tuple[int, Image.Resampling]:
    return SIDE, Image.Resampling.BILINEAR


def settings(files: ModelFiles) -> tuple[object, ...]:
    for tower in ("vision", "text"):
        tower_settings(files, tower)
    return ()


def build(files: ModelFiles, graph: Graph) -> bytes:
    config, patches = tower_settings(files, "vision"), "vision_model.embeddings.patch_embedding"
    x = graph.node("Sub", graph.node("Div", graph.as_floats(INPUT), _scalar(127.5)), _scalar(1))
    x = _encoded(graph, graph.patches(x, patches), "vision_model", config)
    x = graph.layer_norm(x, "vision_model.post_layernorm", config["layer_norm_eps"])
    return graph.serialized(np.uint8, ["pictures", SIDE, SIDE, 3], _pooled(graph, x, config))


def build_for_words(files: ModelFiles, graph: Graph) -> bytes:
    """It takes the tokens' vectors, whose table is half of the weights and need not be copied."""
    config = tower_settings(files, "text")
    x = graph.node("Gather", _encoded(graph, INPUT, "text_model", config), np.array([-1]), axis=1)
    x = graph.layer_norm(x, "text_model.final_layer_norm", config["layer_norm_eps"])
    shape = ["texts", config["max_position_embeddings"], config["hidden_size"]]
    return graph.serialized(np.float32, shape, graph.linear(x, "text_model.head"))


def _encoded(graph: Graph, x: str, tower: str, config: dict[str, Any]) -> str:
    x = graph.node("Add", x, graph.weight(f"{tower}.embeddings.position_embedding.weight"))
    epsilon, n_heads = config["layer_norm_eps"], config["num_attention_heads"]
    for layer in (f"{tower}.encoder.layers.{at}" for at in range(config["num_hidden_layers"])):
        tokens = graph.layer_norm(x, f"{layer}.layer_norm1", epsilon)
        update = graph.attention(tokens, tokens, f"{layer}.self_attn", n_heads, _PROJECTIONS)
        x = graph.node("Add", x, graph.linear(update, f"{layer}.self_attn.out_proj"))
        x = _with_perceptron(graph, x, f"{layer}.layer_norm2", f"{layer}.mlp", epsilon)
    return x


def _pooled(graph: Graph, tokens: str, config: dict[str, Any]) -> str:
    """What one learned query gathers from the patches."""
    head = "vision_model.head"
    weights, biases = (
        np.split(graph.weight(f"{head}.attention.in_proj_{part}"), 3) for part in ("weight", "bias")
    )
    query = graph.weight(f"{head}.probe") @ weights[0].T + biases[0]
    queries = graph.node("Expand", query, graph.node("Shape", graph.first_token(tokens)))
    keys, values = (
        graph.node("Add", graph.node("MatMul", tokens, weights[at].T), biases[at]) for at in (1, 2)
    )
    n_heads = config["num_attention_heads"]
    x = graph.node("MultiHeadAttention", queries, keys, values, num_heads=n_heads)
    x = graph.linear(x, f"{head}.attention.out_proj")
    return _with_perceptron(graph, x, f"{head}.layernorm", f"{head}.mlp", config["layer_norm_eps"])


def _with_perceptron(graph: Graph, x: str, norm: str, layer: str, epsilon: float) -> str:
    hidden = graph.linear_gelu(graph.layer_norm(x, norm, epsilon), f"{layer}.fc1", by_tanh=True)
    return graph.node("Add", x, graph.linear(hidden, f"{layer}.fc2"))


def _scalar(value: float) -> Any:
    return np.array(value, dtype=np.float32)
