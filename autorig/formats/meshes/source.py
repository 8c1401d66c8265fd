"""What the reader of each mesh format returns."""

from dataclasses import dataclass

from autorig.model.document import Document


@dataclass(frozen=True)
class Source:
    """A file's content as a document that has not been flattened yet, and the axes that it declares."""

    document: Document
    up: str | None = None
    front: str | None = None
    meshes_only: bool = False  # its other nodes are there just to place the meshes
