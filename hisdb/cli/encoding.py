"""--encoding, for every command that reads typed text."""

from typing import Annotated

import typer

EncodingOption = Annotated[
    str | None,
    typer.Option(
        "--encoding",
        metavar="NAME",
        help="The code page of text files that are not Unicode, such as shift_jis, gbk or windows-1251.",
        show_default=False,
    ),
]
