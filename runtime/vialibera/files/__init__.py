"""Reading what people write: text files, YAML, durations, and faults that name their line."""

from vialibera.files.documents import Document, KeyPath, Strict, parse_yaml, read_yaml
from vialibera.files.durations import Milliseconds, format_duration, parse_duration_ms
from vialibera.files.problems import BadInput, Problem, did_you_mean
from vialibera.files.text import decode_text, read_bytes, read_text

__all__ = [
    "BadInput",
    "Document",
    "KeyPath",
    "Milliseconds",
    "Problem",
    "Strict",
    "decode_text",
    "did_you_mean",
    "format_duration",
    "parse_duration_ms",
    "parse_yaml",
    "read_bytes",
    "read_text",
    "read_yaml",
]
