"""What leaves the program: files, tables of text, notes and progress."""

from regretless.output.files import check_folder, check_writable, replacing

__all__ = ["check_folder", "check_writable", "replacing"]
