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


def write_siglip(folder):
    towers = {"vision_config": SIZES, "text_config": SIZES | {"max_position_embeddings": WINDOW}}
    write_json(folder / "config.json", {"model_type": "siglip", **towers})
    ending = {"SpecialToken": {"id": "[SEP]", "type_id": 0}}
    words = {"Sequence": {"id": "A", "type_id": 0}}
    tokenizer = {
        "version": "1.0",
        "added_tokens": [],
        "pre_tokenizer": {"type": "Whitespace"},
        "post_processor": {
            "type": "TemplateProcessing",
            "single": [words, ending],
            "pair": [words, {"Sequence": {"id": "B", "type_id": 0}}, ending],
            "special_tokens": {"[SEP]": {"id": "[SEP]", "ids": [2], "tokens": ["[SEP]"]}},
        },
        "model": {"type": "WordLevel", "vocab": VOCABULARY, "unk_token": "[UNK]"},
    }
    write_json(folder / "tokenizer.json", tokenizer)
    square, perceptron = (
        (WIDTH, WIDTH),
        {"mlp.fc1": (2 * WIDTH, WIDTH), "mlp.fc2": (WIDTH, 2 * WIDTH)},
    )
    block = {f"self_attn.{part}_proj": square for part in ("q", "k", "v", "out")} | perceptron
    block |= {"layer_norm1": (WIDTH,), "layer_norm2": (WIDTH,)}
    head = {"attention.out_proj": square, "layernorm": (WIDTH,)} | perceptron
    layers = {f"vision_model.head.{name}": shape for name, shape in head.items()} | {
        "vision_model.embeddings.patch_embedding": (WIDTH, 3, PATCH, PATCH),
        "vision_model.post_layernorm": (WIDTH,),
        "text_model.final_layer_norm": (WIDTH,),
        "text_model.head": square,
    }
    for tower in ("vision", "text"):
        layers |= repeated(block, f"{tower}_model.encoder.layers")
    shapes = {
        "logit_scale": (1,),
        "vision_model.embeddings.position_embedding.weight": ((224 // PATCH) ** 2, WIDTH),
        "vision_model.head.probe": (1, 1, WIDTH),
        "vision_model.head.attention.in_proj_weight": (3 * WIDTH, WIDTH),
        "vision_model.head.attention.in_proj_bias": (3 * WIDTH,),
        "text_model.embeddings.token_embedding.weight": (len(VOCABULARY), WIDTH),
        "text_model.embeddings.position_embedding.weight": (WINDOW, WIDTH),
    }
    return write_weights(folder, shapes, layers, seed=0)


def repeated(block, prefix="encoder.layer"):
    return {f"{prefix}.{i}.{name}": block[name] for i in range(LAYERS) for name in block}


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

    def siglip_picture(self, pixels):
        n, head = 224 // PATCH, "vision_model.head."
        x = (pixels / 127.5 - 1).reshape(n, PATCH, n, PATCH, 3).transpose(0, 2, 4, 1, 3)
        x = self.linear(x.reshape(n * n, -1), "vision_model.embeddings.patch_embedding")
        x = self.norm(self.siglip_tower(x, "vision_model"), "vision_model.post_layernorm")
        weights, biases = (
            np.split(self.weights[f"{head}attention.in_proj_{part}"], 3)
            for part in ("weight", "bias")
        )
        inputs = zip((self.weights[head + "probe"][0], x, x), weights, biases, strict=True)
        x = self.linear(mixed(*(y @ w.T + b for y, w, b in inputs)), head + "attention.out_proj")
        return unit((x + self.tanh_perceptron(self.norm(x, head + "layernorm"), head))[0])

    def siglip_words(self, words):
        ids = [VOCABULARY[token] for token in [*words, *["[SEP]"] * (WINDOW - len(words))]]
        x = self.weights["text_model.embeddings.token_embedding.weight"][ids]
        x = self.norm(self.siglip_tower(x, "text_model"), "text_model.final_layer_norm")
        return unit(self.linear(x, "text_model.head")[-1])

    def siglip_tower(self, x, tower):
        x = x + self.weights[f"{tower}.embeddings.position_embedding.weight"]
        for layer in (f"{tower}.encoder.layers.{i}." for i in range(LAYERS)):
            tokens = self.norm(x, layer + "layer_norm1")
            update = mixed(*(self.linear(tokens, f"{layer}self_attn.{p}_proj") for p in "qkv"))
            x = x + self.linear(update, layer + "self_attn.out_proj")
            x = x + self.tanh_perceptron(self.norm(x, layer + "layer_norm2"), layer)
        return x

    def tanh_perceptron(self, x, layer):
        hidden = self.linear(x, layer + "mlp.fc1")
        gate = (1 + np.tanh(np.sqrt(2 / np.pi) * (hidden + 0.044715 * hidden**3))) / 2
        return self.linear(hidden * gate, layer + "mlp.fc2")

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
        return self.linear(mixed(*parts), layer + "attention.output.dense")


def mixed(*parts):
    """Attention, from the queries, keys and values."""
    heads = zip(*(np.hsplit(part, HEADS) for part in parts), strict=True)
    return np.hstack([softmax(q @ k.T / np.sqrt(WIDTH / HEADS), axis=1) @ v for q, k, v in heads])
