"""Trains a language model with TRL's GRPO on labelled positions. A reply earns the value of its move.

npx dicechess-env match expert expert --games 100 --record games.jsonl
npx dicechess-env label games.jsonl --sample 1000 --prompt DiceChess-v0 --out positions.jsonl
pip install trl
python grpo.py positions.jsonl --steps 100
"""

import argparse

import torch
from datasets import load_dataset
from dicechess_env import read_reply
from transformers import AutoTokenizer
from trl import GRPOConfig, GRPOTrainer

# Any move is worth 0 or more, so even the worst earns more than a reply that has none.
INVALID = -0.5
# Each reply is begun for the model. A small one otherwise never names a move, so no reply does better than another.
OPENING = "My move from the list of valid moves is ["


def as_text(row, tokenizer):
    chat = [{"role": "user", "content": row["prompt"]}]
    return {"prompt": tokenizer.apply_chat_template(chat, tokenize=False, add_generation_prompt=True) + OPENING}


def value_of_move(completions, fen, values, **_):
    readings = [read_reply(position, OPENING + reply) for position, reply in zip(fen, completions, strict=True)]
    return [known[read["move"]] if "move" in read else INVALID for read, known in zip(readings, values, strict=True)]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file")
    parser.add_argument("--model", default="HuggingFaceTB/SmolLM2-135M-Instruct")
    parser.add_argument("--steps", type=int, default=100)
    parser.add_argument("--out", default="runs/grpo")
    flags = parser.parse_args()
    positions = load_dataset("json", data_files=flags.file, split="train")
    prompts = positions.map(as_text, fn_kwargs={"tokenizer": AutoTokenizer.from_pretrained(flags.model)})
    config = GRPOConfig(
        output_dir=flags.out,
        max_steps=flags.steps,
        num_generations=8,
        per_device_train_batch_size=8,
        max_completion_length=8,
        logging_steps=1,
        bf16=torch.cuda.is_available(),
    )
    GRPOTrainer(flags.model, reward_funcs=value_of_move, args=config, train_dataset=prompts).train()
