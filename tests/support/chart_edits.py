"""The shipped charts with a change, as a user would make it in a copy."""

from vialibera.railway import load_charts, parse_charts


def edited_texts(file, old, new):
    texts = dict(load_charts().texts)
    assert texts[file].count(old) == 1, f"{old!r} is not exactly once in {file}"
    texts[file] = texts[file].replace(old, new)
    return texts


def edited_charts(file, old, new):
    return parse_charts(edited_texts(file, old, new))


def write_charts(folder, texts):
    folder.mkdir()
    for name, text in texts.items():
        (folder / name).write_text(text)
    return folder
