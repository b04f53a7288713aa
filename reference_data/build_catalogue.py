"""Bring the Korean catalogue up to date with the messages in the code, and compile it.

python -m reference_data.build_catalogue
"""

from pathlib import Path

from babel.messages import Catalog
from babel.messages.extract import extract_from_dir
from babel.messages.mofile import write_mo
from babel.messages.pofile import generate_po, read_po

from inventory.language import LOCALE

ROOT = Path(__file__).parents[1]
SOURCE = LOCALE / "ko/LC_MESSAGES/hwamok.po"
COMPILED = SOURCE.with_suffix(".mo")
HEADER = """# hwamok in Korean. Model-made, and not reviewed by a Korean speaker. See docs/korean.md.
msgid ""
msgstr "Content-Type: text/plain; charset=utf-8\\nLanguage: ko\\n"

"""


def messages() -> list[str]:
    kinds = [("**.py", "python"), ("**.html", "jinja2")]
    found = (
        str(entry[2])
        for package in ("flows", "inventory")
        for entry in extract_from_dir(ROOT / package, kinds, keywords={"tr": None, "for_later": None})
    )
    return list(dict.fromkeys(found))


def translations() -> dict[str, str]:
    with SOURCE.open("rb") as file:
        return {str(message.id): str(message.string) for message in read_po(file) if message.id}


def main() -> None:
    korean, catalogue = translations(), Catalog("ko", fuzzy=False)
    for message in messages():
        catalogue.add(message, korean.pop(message, "")).flags.clear()  # Babel takes "95% interval" for a % format
        if not catalogue[message].string:
            print(f"To translate: {message}")
    for message, text in korean.items():
        print(f"Removed: {message}\n         {text}")
    SOURCE.write_text(HEADER + "".join(generate_po(catalogue, width=0, omit_header=True)), "utf-8", newline="\n")
    with COMPILED.open("wb") as file:
        write_mo(file, catalogue)


if __name__ == "__main__":
    main()
