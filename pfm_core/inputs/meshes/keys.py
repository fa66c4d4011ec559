"""The [mesh] table of a case."""

from dataclasses import dataclass, fields
from functools import lru_cache
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import model_validator

from pfm_core.errors import BadValue, at_place, shown
from pfm_core.inputs import json_types
from pfm_core.inputs.meshes.checking import AXES, BY_ROWS, SHEAR_ORDERS, Request, checked_mesh, needed_part
from pfm_core.inputs.meshes.contents import MAX_MESH_BYTES, Contents
from pfm_core.inputs.meshes.formats import XDMF, contents_of
from pfm_core.inputs.meshes.mesh import Mesh
from pfm_core.inputs.reading.long_values import LongText
from pfm_core.inputs.schema import Choice, Field, Label, Reading, Section, Switch
from pfm_core.inputs.units import LENGTH, STRESS, TEMPERATURE, Kind

MAX_STEPS = 50


@dataclass(frozen=True)
class Several(Field):
    """One value, or a list of them."""

    each: Field
    at_most: int

    def read(self, given: Any, reading: Reading) -> tuple[Any, ...]:
        listed = given if isinstance(given, list) else [given]
        if not 1 <= len(listed) <= self.at_most:
            raise BadValue(f"found {len(listed)} values; expected 1 to {self.at_most}")
        return tuple(self.each.read(each, reading) for each in listed)

    def write(self, value: tuple[Any, ...]) -> list[Any]:
        return [self.each.write(each) for each in value]

    def json_schema(self) -> json_types.JsonSchema:
        return json_types.one_or_more(self.each.json_schema())


@dataclass(frozen=True)
class _Unit(Label):
    kind: Kind

    def read(self, given: Any, reading: Reading | None = None) -> str:
        self.kind.unit(name := super().read(given))
        return name

    def json_schema(self) -> json_types.JsonSchema:
        return json_types.text(f"a unit, such as {self.kind.usual_unit}")


@dataclass(eq=False)
class MeshFile:
    mesh: Mesh
    packed: LongText


@dataclass(frozen=True)
class _File(Field):
    """A record holds what was used of the file, packed."""

    request: Request | None = None

    def _beside(self, earlier: dict[str, Any]) -> Field:
        names = [each.name for each in fields(Request)]
        is_sound = earlier.keys() >= set(names) and bool(earlier["temperature"]) == bool(earlier["temperature_unit"])
        return _file_for(Request(*(earlier[name] for name in names))) if is_sound else self

    def read(self, given: Any, reading: Reading) -> MeshFile | None:
        if not self.request:  # another key is at fault, and says so
            return None
        if isinstance(given, dict) and given.keys() == {"packed"} and isinstance(text := given["packed"], str):
            contents = needed_part(Contents.unpacked(text), self.request)
            return MeshFile(checked_mesh(contents, self.request), LongText(text))
        if not isinstance(given, str):
            raise BadValue(f"found {shown(given)}; expected the name of a file of results")
        file = reading.files.read(given, MAX_MESH_BYTES, is_text=False)

        def beside(name: str) -> bytes:
            return reading.files.read(Path(given).parent / name, MAX_MESH_BYTES, is_text=False).content

        with at_place(file.path):
            contents = needed_part(contents_of(file, beside), self.request)
            mesh = checked_mesh(contents, self.request)
        has_six = any(each.shape[1:] == (6,) for each in (contents.at_nodes | contents.at_cells).values())
        if file.path.suffix.lower() in XDMF and has_six and self.request.shear_order != BY_ROWS:
            reading.files.warnings[
                f"The tensor in {file.path.name} was read as xx_yy_zz_{self.request.shear_order}. If it is in XDMF's "
                f'own order, set mesh.shear_order = "{BY_ROWS}". Check the peak stress.'
            ] = None
        return MeshFile(mesh, LongText(contents.packed()))

    def write(self, value: MeshFile) -> dict[str, str]:
        return {"packed": value.packed}

    def json_schema(self) -> json_types.JsonSchema:
        return {"title": "a file of results", "type": ["string", "object"]}


@lru_cache(maxsize=256)
def _file_for(request: Request) -> _File:
    """One field for one request, so that scenarios and units share what it has read."""
    return _File(request)


class MeshKeys(Section):
    kind: Annotated[str, Choice(("axisymmetric", "solid"), (("3d", "solid"),))]
    """`solid`, or `axisymmetric` for a section whose x is the radius, y the axis and z the hoop direction."""
    length_unit: Annotated[str, _Unit(LENGTH)]
    """The unit of the mesh's coordinates, such as `mm`. It is never guessed."""
    stress: Annotated[tuple[str, ...], Several(Label(), MAX_STEPS)]
    """The name of the field of stress, a tensor or one value, or a list of up to 50 fields: the load steps of one
    mission, in order. In a `.frd` they are `STRESS`, or `STRESS:1`, `STRESS:2` and so on; an XDMF time series is
    numbered in the same way."""
    stress_unit: Annotated[str, _Unit(STRESS)]
    """The unit of the mesh's stresses, such as `MPa`. It is never guessed."""
    shear_order: Annotated[str, Choice(tuple(SHEAR_ORDERS))] = "xy_yz_xz"
    """The order of a tensor's last three of six components: `xy_yz_xz` (the default, as in VTK and CalculiX),
    `xy_xz_yz` (Abaqus) or `yz_xz_xy`. `xx_xy_xz_yy_yz_zz` gives all six by rows, as the XDMF standard does."""
    from_rest: Annotated[bool, Switch()] = True
    """Whether a mission starts and ends at zero stress. The default is true."""
    temperature: Annotated[tuple[str, ...] | None, Several(Label(), MAX_STEPS)] = None
    """The name of a field of temperature, or a list of them. Each place takes its hottest value for all its cycles. It
    is required if the growth law varies with temperature."""
    temperature_unit: Annotated[str | None, _Unit(TEMPERATURE)] = None
    """The unit of the fields in `temperature`, which need it."""
    region_field: Annotated[str | None, Label()] = None
    """The name of a field of the cells that holds the `ids` of regions. A `.frd` has the field `material`."""
    mirror: Annotated[tuple[str, ...] | None, Several(Choice(tuple(AXES)), 3)] = None
    """The axes in which the part is reflected, such as `["x", "z"]` for a quarter. The mirror lies where that
    coordinate is zero, and that face is not free. A section can be mirrored only in y."""
    file: Annotated[MeshFile, _File()]
    """The finite-element results, as `.vtu`, `.vtk`, `.xdmf`, Gmsh's `.msh` or CalculiX's text `.frd`. The limits are
    1,000,000 cells, 1 GB and 60 million values of stress."""

    @model_validator(mode="after")
    def _keys_go_together(self) -> Self:
        mirror = self.mirror or ()
        faults = {
            "temperature_unit": bool(self.temperature) != bool(self.temperature_unit)
            and "give both `temperature`, the name of a field, and `temperature_unit`, or neither",
            "from_rest": not self.from_rest and len(set(self.stress)) < 2 and "one load step alone makes no cycle",
            "mirror": (len(set(mirror)) < len(mirror) and "name each axis once")
            or (self.kind == "axisymmetric" and set(mirror) - {"y"} and 'a section can be mirrored only in "y"'),
        }
        for key, cause in faults.items():
            if cause:
                raise BadValue(str(cause), key)
        return self
