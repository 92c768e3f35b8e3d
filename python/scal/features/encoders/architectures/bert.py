"""BERT with the pooling of sentence-transformers: MiniLM, E5, BGE and their like."""

import numpy as np

from scal._progress import announce
from scal.features.encoders.graph import INPUT, Graph
from scal.features.encoders.model_files import ModelFiles
from scal.features.encoders.protocol import Medium
from scal.features.encoders.texts import window_settings

_POOLING_FILE = "1_Pooling/config.json"
MEDIUM: Medium = "text"
REQUIRED_FILES: tuple[str, ...] = ("tokenizer.json",)
OPTIONAL_FILES: tuple[str, ...] = (
    "modules.json",
    "sentence_bert_config.json",
    "tokenizer_config.json",
    _POOLING_FILE,
)
_FIXED_SETTINGS = {"hidden_act": "gelu", "position_embedding_type": "absolute", "is_decoder": False}
_MODULES = ("Transformer", "Pooling", "Normalize")
# Dividing by the root of the length changes only a vector's length, so it is the mean here.
_POOLING_MODES = ("cls", "max", "mean", "mean_sqrt_len")


def width(files: ModelFiles) -> int:
    return int(files.config["hidden_size"])


def settings(files: ModelFiles) -> tuple[object, ...]:
    files.require_settings(_FIXED_SETTINGS)
    for module in files.entries("modules.json"):
        module_type = str(module.get("type") if isinstance(module, dict) else module)
        if module_type.rpartition(".")[2] not in _MODULES:
            raise files.unsupported(f"the module {module_type}")
    if (mode := _pooling_mode(files)) not in _POOLING_MODES:
        raise files.unsupported(f"the pooling '{mode}'")
    return mode, *window_settings(files)


def build(files: ModelFiles, graph: Graph) -> bytes:
    config = files.config
    epsilon = config.get("layer_norm_eps", 1e-12)
    x = graph.layer_norm(_embedded_tokens(graph), "embeddings.LayerNorm", epsilon)
    layers, n_layers = [x], config["num_hidden_layers"]
    for index in range(n_layers):
        layer = f"encoder.layer.{index}"
        update = graph.attention(x, x, f"{layer}.attention.self", config["num_attention_heads"])
        x = graph.node("Add", x, graph.linear(update, f"{layer}.attention.output.dense"))
        x = graph.layer_norm(x, f"{layer}.attention.output.LayerNorm", epsilon)
        update = graph.linear_gelu(x, f"{layer}.intermediate.dense")
        x = graph.node("Add", x, graph.linear(update, f"{layer}.output.dense"))
        x = graph.layer_norm(x, f"{layer}.output.LayerNorm", epsilon)
        layers.append(x)
    if not files.has(_POOLING_FILE):
        announce(f"{files.name} has no {_POOLING_FILE}, so its tokens' vectors are averaged.")
    # The last layer is trained to keep the topic. Earlier ones still have the wording and syntax.
    middle, upper = layers[round(n_layers / 2)], layers[round(2 * n_layers / 3)]
    pooled = _pooled(graph, x, _pooling_mode(files))
    outputs = graph.node("Concat", pooled, middle, upper, x, axis=1)
    return graph.serialized(np.int64, ["texts", "tokens"], outputs)


def _pooled(graph: Graph, x: str, mode: str) -> str:
    if mode == "cls":
        return graph.first_token(x)
    if mode == "max":
        return graph.node("ReduceMax", x, axes=[1], keepdims=1)
    # The sum has the mean's direction. ReduceSum would add in an order that depends on the batch.
    return graph.node("Gather", graph.node("CumSum", x, np.array(1)), np.array([-1]), axis=1)


def _embedded_tokens(graph: Graph) -> str:
    first_segment = graph.weight("embeddings.token_type_embeddings.weight")[0]
    positions = graph.weight("embeddings.position_embeddings.weight") + first_segment
    n_tokens = graph.node("Shape", INPUT, start=1)
    words = graph.node("Gather", graph.weight("embeddings.word_embeddings.weight"), INPUT)
    return graph.node("Add", words, graph.node("Slice", positions, np.array([0]), n_tokens))


def _pooling_mode(files: ModelFiles) -> str:
    """How the tokens' vectors become one.

    Newer files name the mode, and older ones have a flag such as `pooling_mode_cls_token`.
    """
    pooling = files.settings(_POOLING_FILE)
    flags = [key for key, is_on in pooling.items() if key.startswith("pooling_mode_") and is_on]
    named = pooling.get("pooling_mode") or flags or "mean"
    modes = named if isinstance(named, list) else [named]
    return "+".join(str(mode).removeprefix("pooling_mode_").split("_token")[0] for mode in modes)
