"""How much may be uploaded, edited and pasted. The screen states each limit where it applies."""

from ....runtime.reading import limits as reading

UPLOAD_BYTES = reading.FILE_BYTES
"""All the files of one upload together."""
UPLOAD_FILES = 200
NAME_CHARACTERS = 100
"""Windows limits a whole path to 260 characters, and Linux a name to 255 bytes."""
EDITED_ROWS = 100_000
"""In the file or sheet that is edited."""
EDITED_WORKBOOK_CELLS = 1_000_000
"""In all the sheets together, since an edit writes the whole workbook again."""
PASTED_ROWS = 5_000
PASTED_CHARACTERS = 300_000
"""A page may send the server one megabyte at a time."""
