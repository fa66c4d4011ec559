"""Units on their way to a worker and back, without the tables and files that they have in common."""

import io
import pickle
from typing import Any, Generic, TypeVar

from pfm_core.monte_carlo.cluster.packing import Packer

Content = TypeVar("Content")


class Parcel(Generic[Content]):
    """Both ends have the list `common`, so its members travel as positions in it. In one process nothing is packed."""

    def __init__(self, content: Content, common: list[Any]) -> None:
        self._content, self._common = content, common
        self._packed: bytes | None = None  # made by this run's client or worker, never read from a case or a store

    def open(self, common: list[Any]) -> Content:
        if self._packed is None:
            return self._content

        class Unpacker(pickle.Unpickler):
            def persistent_load(self, position: int) -> Any:
                return common[position]

        content: Content = Unpacker(io.BytesIO(self._packed)).load()
        return content

    def __getstate__(self) -> dict[str, bytes]:
        positions = {id(each): position for position, each in enumerate(self._common)}

        class ByPosition(Packer):
            def persistent_id(self, value: object) -> int | None:
                return positions.get(id(value))

        ByPosition(packed := io.BytesIO()).dump(self._content)
        return {"_packed": packed.getvalue()}
