"""Writes a transformer as an ONNX graph, from its published weights."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from scal.features.encoders.model_files import WEIGHTS, ModelFiles
from scal.features.encoders.protocol import Vectors

INPUT = "input"
_MAX_BYTES = 2 * 10**9  # Protocol Buffers cannot hold much more.
_RUNTIME_DOMAIN = "com.microsoft"
_RUNTIME_OPERATORS = ("BiasGelu", "MultiHeadAttention")


class Graph:
    """A graph under construction. Values are known by name, and each method adds nodes."""

    def __init__(self, files: ModelFiles) -> None:
        # Imported only now, as checking a model's settings needs no graph. This also teaches
        # NumPy the type bfloat16, which some weights have.
        import onnx

        self._onnx = onnx
        self._nodes: list[onnx.NodeProto] = []
        self._constants: dict[str, NDArray[Any]] = {}
        weights = _read_weights(files)
        # A model that was saved with a head has its type before each name.
        prefix = files.config["model_type"] + "."
        self._weights = {name.removeprefix(prefix): weight for name, weight in weights.items()}

    def weight(self, name: str) -> Vectors:
        return np.asarray(self._weights[name], dtype=np.float32)

    def node(self, operator: str, *inputs: str | NDArray[Any], **attributes: Any) -> str:
        """Applies an operator to values and constant arrays."""
        names = [value if isinstance(value, str) else self._constant(value) for value in inputs]
        domain = _RUNTIME_DOMAIN if operator in _RUNTIME_OPERATORS else ""
        output = f"value{len(self._nodes)}"
        node = self._onnx.helper.make_node(operator, names, [output], domain=domain, **attributes)
        self._nodes.append(node)
        return output

    def linear(self, x: str, layer: str, scale: Vectors | float = 1.0) -> str:
        product = self.node("MatMul", x, self.weight(f"{layer}.weight").T * scale)
        return self.node("Add", product, self.weight(f"{layer}.bias") * scale)

    def linear_gelu(self, x: str, layer: str) -> str:
        product = self.node("MatMul", x, self.weight(f"{layer}.weight").T)
        return self.node("BiasGelu", product, self.weight(f"{layer}.bias"))

    def layer_norm(self, x: str, layer: str, epsilon: float) -> str:
        scale, shift = self.weight(f"{layer}.weight"), self.weight(f"{layer}.bias")
        return self.node("LayerNormalization", x, scale, shift, epsilon=float(epsilon))

    def attention(self, queries: str, tokens: str, layer: str, n_heads: int) -> str:
        sources = {"query": queries, "key": tokens, "value": tokens}
        projected = [self.linear(x, f"{layer}.{part}") for part, x in sources.items()]
        return self.node("MultiHeadAttention", *projected, num_heads=n_heads)

    def as_floats(self, x: str) -> str:
        return self.node("Cast", x, to=self._onnx.TensorProto.FLOAT)

    def first_token(self, x: str) -> str:
        """The first token of each item. Keeps the axis of tokens, with a length of one."""
        return self.node("Gather", x, np.array([0]), axis=1)

    def serialized(self, input_type: DTypeLike, shape: Sequence[int | str], output: str) -> bytes:
        onnx, helper = self._onnx, self._onnx.helper
        element = helper.np_dtype_to_tensor_dtype(np.dtype(input_type))
        inputs = [helper.make_tensor_value_info(INPUT, element, shape)]
        outputs = [helper.make_tensor_value_info(output, onnx.TensorProto.FLOAT, None)]
        model = helper.make_model(
            helper.make_graph(self._nodes, "encoder", inputs, outputs),
            opset_imports=[helper.make_opsetid("", 17), helper.make_opsetid(_RUNTIME_DOMAIN, 1)],
            ir_version=8,
        )
        self._weights.clear()
        while self._constants:  # One at a time, so that the weights are not all held twice.
            name, array = self._constants.popitem()
            model.graph.initializer.append(onnx.numpy_helper.from_array(array, name))
        return bytes(model.SerializeToString())

    def _constant(self, array: NDArray[Any]) -> str:
        self._constants[name := f"constant{len(self._constants)}"] = array
        return name


def _read_weights(files: ModelFiles) -> dict[str, NDArray[Any]]:
    """The model's weights, by name.

    Too many are refused from the file's size or, if they are stored in 16 bits, its header.
    """
    from safetensors import SafetensorError, safe_open

    try:
        if (file := files.folder / WEIGHTS).stat().st_size <= _MAX_BYTES:
            with safe_open(file, "numpy") as stored:
                names = stored.keys()
                n_weights = sum(math.prod(stored.get_slice(name).get_shape()) for name in names)
                if 4 * n_weights <= _MAX_BYTES:
                    return {name: stored.get_tensor(name) for name in names}
    except (SafetensorError, TypeError) as error:
        raise files.damaged(WEIGHTS, error) from None
    raise files.unsupported("over 2 GB of weights")
