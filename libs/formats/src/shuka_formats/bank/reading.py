"""Reading a bank statement, whose format is told from its bytes."""

import re

from shuka_formats.bank.camt053 import read_camt053
from shuka_formats.bank.model import MOST_TRANSFERS, StatementFile
from shuka_formats.bank.tabular import read_tabular
from shuka_formats.content import MOST_SMALL_BYTES, check_size, unpacked
from shuka_formats.options import NO_OPTIONS, ReadOptions

_XML = re.compile(rb"[\xef\xbb\xbf\xff\xfe\x00\s]{0,200}<")


def read_statement(file: str, content: bytes, options: ReadOptions = NO_OPTIONS) -> StatementFile:
    content = unpacked(file, content, MOST_SMALL_BYTES)
    read = read_camt053(file, content) if _XML.match(content) else None
    statement = read or read_tabular(file, content, options)
    check_size(file, len(statement.transfers), MOST_TRANSFERS, "transfers")
    return statement
