"""What every kind of certificate does: read and write its fields, check its proof, and describe it."""

import json
import os
from abc import ABC, abstractmethod
from typing import Any, ClassVar, Self

from pclift._certificate import limits
from pclift._certificate.exact.value import ExactValue
from pclift._certificate.fields import Fields, write_object
from pclift._errors import PcliftError
from pclift._support.atomic_files import checked_path, write_atomically
from pclift._support.quantity import Quantity

FORMAT = "pclift-certificate"

# What the report of a check says about every kind of certificate that passes.
VALID = "valid, checked with all rounding errors accounted for"


class Claim(ABC):
    """A bracket with its witnesses, as a file states it. Nothing is proved until `check` has passed."""

    kind: ClassVar[str]
    version: ClassVar[int] = 2
    quantity: ClassVar[Quantity]
    lower: float
    upper: float

    @property
    def deciding_bounds(self) -> tuple[float, float]:
        """The bracket from which the verdict is read."""
        return self.lower, self.upper

    @property
    def stable(self) -> bool | None:
        return self.quantity.stable(*self.deciding_bounds)

    @property
    def exact(self) -> ExactValue | None:
        """The exact value, if the claim states one."""
        return None

    @property
    def is_within_rounding(self) -> bool:
        """Whether rounding the entries to doubles could have decided the verdict."""
        return self.quantity.is_within_rounding(*self.deciding_bounds)

    @classmethod
    @abstractmethod
    def from_fields(cls, fields: Fields) -> Self:
        """Read all the fields but "format", "version" and "kind". Refuse a wrong form or size."""

    @abstractmethod
    def to_fields(self) -> dict[str, str]:
        """The JSON text of each field that `from_fields` reads. Refuse a size that it would refuse."""

    @abstractmethod
    def check(self) -> None:
        """Raise a PcliftError that names the item at fault, unless the witnesses prove both bounds."""

    @abstractmethod
    def witness_lines(self) -> dict[str, str]:
        """The witnesses in words, by the label that the command line gives each."""

    @abstractmethod
    def witness_values(self) -> dict[str, Any]:
        """The witnesses as plain data, by their keys in the command line's JSON."""

    @abstractmethod
    def check_lines(self) -> dict[str, str]:
        """How the proof is checked, and of which system, under the labels "certificate" and "system"."""

    def to_json(self) -> str:
        """The text of the file, in which every number reads back bit for bit."""
        header = {"format": json.dumps(FORMAT), "version": json.dumps(self.version)}
        if self.version > 1:
            header["kind"] = json.dumps(self.kind)
        text = write_object(header | self.to_fields()) + "\n"
        limits.check_text(text.encode())
        return text

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the JSON file that `pclift.verify` checks. A failure leaves an earlier file as it was."""
        write_atomically(path, self.to_json().encode())

    def export(self, path: str | os.PathLike[str]) -> None:
        """As `save`, for a name that ends in .json. Only a certificate for the JSR has other formats."""
        if checked_path(path).suffix.lower() != ".json":
            raise PcliftError(
                f"cannot export to {os.fspath(path)!r}: a certificate for the {self.quantity.symbol} is "
                "saved as .json"
            )
        self.save(path)
