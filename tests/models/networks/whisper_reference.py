"""Write whisper-reference.json: what the reference implementation makes of a synthetic signal.

    pip install torch transformers    # in an environment of its own
    python tests/models/networks/whisper_reference.py

It holds a sample of every layer's output, with Whisper base's weights and with small random ones.
The reference takes 30 s, so its table of positions is cut to the signal's length.
"""

import json
from pathlib import Path

import numpy as np

STORED = Path(__file__).with_name("whisper-reference.json")
REVISION = "e37978b90ca9030d5170a5c07aadb050351a65bb"
RATE, SECONDS = 16_000, 2


def signal():
    """A sweep, a pulsing tone and a little noise."""
    time = np.arange(SECONDS * RATE) / RATE
    sweep = 0.2 * np.sin(2 * np.pi * (100 + 1500 * time) * time)
    tone = 0.1 * np.sin(2 * np.pi * 440 * time) * (time % 0.5 < 0.2)
    return (sweep + tone + np.random.RandomState(0).normal(0, 0.003, len(time))).astype(np.float32)


def random_weights(shapes):
    random = np.random.RandomState(1)  # its stream is frozen across NumPy's releases
    return {
        name: random.normal(name.endswith("norm.weight"), 0.15, shape).astype(np.float32)
        for name, shape in sorted(shapes.items())
    }


def sample(output):
    """The first, a middle and the last position, in eight channels."""
    return np.asarray(output, float)[[0, 37, -1], :: output.shape[1] // 8].round(4).tolist()


def main():
    import torch
    import transformers
    from transformers.models.whisper.modeling_whisper import WhisperEncoder

    extractor = transformers.WhisperFeatureExtractor()
    frames = extractor(signal(), sampling_rate=RATE, max_length=SECONDS * RATE).input_features
    positions = frames[0].shape[1] // 2

    def outputs(encoder):
        encoder.config.max_source_positions = positions
        table = encoder.embed_positions.weight[:positions]
        encoder.embed_positions = torch.nn.Embedding.from_pretrained(table)
        with torch.no_grad():
            done = encoder.eval()(torch.tensor(np.array(frames)), output_hidden_states=True)
        return [sample(state[0].numpy()) for state in (*done.hidden_states[1:-1], done[0])]

    sizes = {"encoder_layers": 2, "encoder_attention_heads": 2, "encoder_ffn_dim": 256}
    small = WhisperEncoder(transformers.WhisperConfig(d_model=128, **sizes))
    shapes = {name: list(array.shape) for name, array in small.state_dict().items()}
    small.load_state_dict({n: torch.tensor(a) for n, a in random_weights(shapes).items()})
    base = transformers.WhisperModel.from_pretrained("openai/whisper-base", revision=REVISION)
    stored = {
        "made_with": f"transformers {transformers.__version__}, torch {torch.__version__}",
        "frames": sample(frames[0].T),
        "shapes": shapes,
        "random": outputs(small),
        "base": outputs(base.encoder),
    }
    STORED.write_text(json.dumps(stored) + "\n")


if __name__ == "__main__":
    main()
