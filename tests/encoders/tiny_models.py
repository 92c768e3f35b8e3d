"""Small random models in the layout of the published ones, and a slow, obvious way to run them."""

import json

import numpy as np
from safetensors.numpy import load_file, save_file
from scipy.special import erf, softmax

WIDTH, HEADS, LAYERS, WINDOW, PATCH = 16, 2, 2, 10, 56
WORDS = [f"w{number}" for number in range(60)]
VOCABULARY = {token: index for index, token in enumerate(["[UNK]", "[CLS]", "[SEP]", *WORDS])}
SIZES = {"hidden_size": WIDTH, "num_attention_heads": HEADS, "num_hidden_layers": LAYERS}
PARTS = ("query", "key", "value")


def write_json(file, value):
    file.parent.mkdir(parents=True, exist_ok=True)
    file.write_text(json.dumps(value))


def write_weights(folder, shapes, layers, seed):
    """`layers` have a bias beside their weight."""
    for name, shape in layers.items():
        shapes |= {f"{name}.weight": shape, f"{name}.bias": shape[:1]}
    random = np.random.default_rng(seed)
    weights = {name: random.normal(0, 0.4, shape).astype("f4") for name, shape in shapes.items()}
    save_file(weights, folder / "model.safetensors")
    return folder


def write_bert(folder, pooling="mean_tokens", seed=0):
    write_json(folder / "config.json", {"model_type": "bert", **SIZES})
    write_json(folder / "sentence_bert_config.json", {"max_seq_length": WINDOW + 2})
    write_json(folder / "1_Pooling/config.json", {f"pooling_mode_{pooling}": True})
    tokenizer = {
        "version": "1.0",
        "added_tokens": [],
        "pre_tokenizer": {"type": "Whitespace"},
        "post_processor": {"type": "BertProcessing", "cls": ["[CLS]", 1], "sep": ["[SEP]", 2]},
        "model": {"type": "WordLevel", "vocab": VOCABULARY, "unk_token": "[UNK]"},
    }
    write_json(folder / "tokenizer.json", tokenizer)
    counts = {"word": len(VOCABULARY), "position": 32, "token_type": 2}
    shapes = {f"embeddings.{name}_embeddings.weight": (n, WIDTH) for name, n in counts.items()}
    block = {f"attention.self.{part}": (WIDTH, WIDTH) for part in PARTS} | {
        "attention.output.dense": (WIDTH, WIDTH),
        "attention.output.LayerNorm": (WIDTH,),
        "intermediate.dense": (2 * WIDTH, WIDTH),
        "output.dense": (WIDTH, 2 * WIDTH),
        "output.LayerNorm": (WIDTH,),
    }
    return write_weights(folder, shapes, repeated(block) | {"embeddings.LayerNorm": (WIDTH,)}, seed)


def write_dinov2(folder):
    write_json(folder / "config.json", {"model_type": "dinov2", **SIZES})
    shapes = repeated({f"layer_scale{number}.lambda1": (WIDTH,) for number in (1, 2)}) | {
        "embeddings.cls_token": (1, 1, WIDTH),
        "embeddings.position_embeddings": (1, 1 + (224 // PATCH) ** 2, WIDTH),
    }
    block = {f"attention.attention.{part}": (WIDTH, WIDTH) for part in PARTS} | {
        "attention.output.dense": (WIDTH, WIDTH),
        "norm1": (WIDTH,),
        "norm2": (WIDTH,),
        "mlp.fc1": (2 * WIDTH, WIDTH),
        "mlp.fc2": (WIDTH, 2 * WIDTH),
    }
    layers = repeated(block) | {
        "embeddings.patch_embeddings.projection": (WIDTH, 3, PATCH, PATCH),
        "layernorm": (WIDTH,),
    }
    return write_weights(folder, shapes, layers, seed=0)


def repeated(block):
    return {f"encoder.layer.{i}.{name}": block[name] for i in range(LAYERS) for name in block}


def unit(vector):
    return vector / np.linalg.norm(vector)


class Reference:
    def __init__(self, folder):
        self.weights = load_file(folder / "model.safetensors")

    def bert_tokens(self, words, n_layers=LAYERS):
        ids = [VOCABULARY[token] for token in ["[CLS]", *words, "[SEP]"]]
        table = "embeddings.{}_embeddings.weight".format
        x = self.weights[table("word")][ids] + self.weights[table("position")][: len(ids)]
        x = self.norm(x + self.weights[table("token_type")][0], "embeddings.LayerNorm")
        for layer in (f"encoder.layer.{i}." for i in range(n_layers)):
            x = x + self.attention(x, layer, "self")
            x = self.norm(x, layer + "attention.output.LayerNorm")
            x = x + self.perceptron(x, layer + "intermediate.dense", layer + "output.dense")
            x = self.norm(x, layer + "output.LayerNorm")
        return x

    def dinov2_vector(self, pixels):
        x = (pixels / 255 - [0.485, 0.456, 0.406]) / [0.229, 0.224, 0.225]
        n = 224 // PATCH
        patches = x.reshape(n, PATCH, n, PATCH, 3).transpose(0, 2, 4, 1, 3).reshape(n * n, -1)
        x = self.linear(patches, "embeddings.patch_embeddings.projection")
        x = np.vstack([self.weights["embeddings.cls_token"][0], x])
        x = x + self.weights["embeddings.position_embeddings"][0]
        for layer in (f"encoder.layer.{i}." for i in range(LAYERS)):
            update = self.attention(self.norm(x, layer + "norm1"), layer, "attention")
            x = x + update * self.weights[layer + "layer_scale1.lambda1"]
            update = self.norm(x, layer + "norm2")
            update = self.perceptron(update, layer + "mlp.fc1", layer + "mlp.fc2")
            x = x + update * self.weights[layer + "layer_scale2.lambda1"]
        return unit(self.norm(x, "layernorm")[0])

    def linear(self, x, name):
        weight = self.weights[name + ".weight"]
        return x @ weight.reshape(len(weight), -1).T + self.weights[name + ".bias"]

    def norm(self, x, name):
        standard = (x - x.mean(axis=1, keepdims=True)) / x.std(axis=1, keepdims=True)
        return standard * self.weights[name + ".weight"] + self.weights[name + ".bias"]

    def perceptron(self, x, first, second):
        hidden = self.linear(x, first)
        return self.linear(hidden * (1 + erf(hidden / np.sqrt(2))) / 2, second)

    def attention(self, x, layer, name):
        parts = [self.linear(x, f"{layer}attention.{name}.{part}") for part in PARTS]
        heads = zip(*(np.hsplit(part, HEADS) for part in parts), strict=True)
        mixed = [softmax(q @ k.T / np.sqrt(WIDTH / HEADS), axis=1) @ v for q, k, v in heads]
        return self.linear(np.hstack(mixed), layer + "attention.output.dense")
