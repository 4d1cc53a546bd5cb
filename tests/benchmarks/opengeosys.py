"""OpenGeoSys projects of freezing ground, and the ring as one: linear triangles on a graded mesh.

Mass lumping, damping and Anderson acceleration help its Picard iteration across the latent heat.
Assembly takes nearly all of its time, so the choice of linear solver hardly matters.
"""

from xml.etree import ElementTree

import numpy as np

from frostwall.thermal import DAY, TemperatureSeries
from frostwall.thermal.plane import PlaneModel
from tests.thermal import cases

KELVIN = 273.15
RESOLUTION = 1.7  # about 20,000 nodes
STEPS = 300
TOLERANCE = 0.05  # K; at 0.3 it runs faster, but stops iterating too soon and ends 3.6 K off
VTK_TYPES = {1: 1, 3: 5, 4: 9, 8: 12}  # by the number of corners


def write_mesh(path, nodes, cells, bulk_ids=None, materials=None):
    def array(kind, name, values, components=1):
        text = " ".join(map(repr, np.ravel(values).tolist()))
        shape = f'type="{kind}" NumberOfComponents="{components}"'
        return f'<DataArray Name="{name}" {shape} format="ascii">{text}</DataArray>'

    count, corners = cells.shape
    path.write_text(f"""<?xml version="1.0"?>
<VTKFile type="UnstructuredGrid" version="0.1" byte_order="LittleEndian"><UnstructuredGrid>
<Piece NumberOfPoints="{len(nodes)}" NumberOfCells="{count}">
<PointData>{"" if bulk_ids is None else array("UInt64", "bulk_node_ids", bulk_ids)}</PointData>
<CellData>{"" if materials is None else array("Int32", "MaterialIDs", materials)}</CellData>
<Points>{array("Float64", "Points", np.pad(nodes, [(0, 0), (0, 3 - nodes.shape[1])]), 3)}</Points>
<Cells>{array("Int64", "connectivity", cells)}{array("Int64", "offsets", corners * np.arange(1, count + 1))}
{array("UInt8", "types", np.full(count, VTK_TYPES[corners]))}</Cells>
</Piece></UnstructuredGrid></VTKFile>""")


def tag(name, /, *content, **children):
    inner = "".join(map(str, content)) + "".join(tag(key, value) for key, value in children.items())
    return f"<{name}>{inner}</{name}>"


def medium(number, soil):
    """Pores only, whose "water" and "ice" carry the soil's bulk values.

    The freezing curve is a sigmoid with the mean and the variance of the soil's range. A sharp front gets one
    that is about 3 K wide, since the iteration does not settle on a steeper one.
    """

    def constant(name, value):
        return tag("property", name=name, type="Constant", value=value)

    def phase(kind, conductivity, capacity):
        values = {
            "thermal_conductivity": conductivity,
            "specific_heat_capacity": capacity / 1000,
            "density": 1000,
        }
        return tag("phase", type=kind, properties="".join(constant(*item) for item in values.items()))

    sigmoid = {
        "steepness": -2 * np.pi / (soil.freezing_range or np.pi),
        "midpoint": KELVIN + soil.freezing_point - soil.freezing_range / 2,
        "lower_bound": 0,
        "upper_bound": 1,
    }
    properties = [
        constant("porosity", 1),
        tag(
            "property",
            name="frozen_liquid_saturation",
            type="Sigmoid",
            **sigmoid,
            independent_variable="temperature",
        ),
        tag("property", name="density", type="VolumeFractionAverage"),
        tag("property", name="thermal_conductivity", type="VolumeFractionAverage"),
        tag(
            "property",
            name="specific_heat_capacity",
            type="SpecificHeatCapacityWithLatentHeat",
            specific_latent_heat=soil.latent_heat / 1000,
        ),
    ]
    phases = [
        phase("AqueousLiquid", soil.unfrozen_conductivity, soil.unfrozen_capacity),
        phase("FrozenLiquid", soil.frozen_conductivity, soil.frozen_capacity),
        phase("Solid", 0, 0),
    ]
    return f'<medium id="{number}">{tag("phases", *phases)}{tag("properties", *properties)}</medium>'


def project(days, steps, tolerance, materials, ground, held, air=None, damping=0.8, depth=3):
    """On soil.vtu, in steps that are even in √t. `held` gives °C by the name of a boundary's mesh, and
    `air` is the `Convection` on air.vtu."""
    roots = np.sqrt([0, *days])
    counts = np.ceil(np.diff(roots) / roots[-1] * steps).astype(int)
    spans = zip(roots[:-1], roots[1:], counts, strict=True)
    times = np.round(DAY * np.concatenate([[0], *(np.linspace(a, b, n + 1)[1:] for a, b, n in spans)]) ** 2)
    stepping = tag("timesteps", *(tag("pair", repeat=1, delta_t=span) for span in np.diff(times)))
    meshes = ["soil", *held]
    values = {name: KELVIN + value for name, value in (held | {"ground": ground}).items()}
    conditions = [tag("boundary_condition", mesh=name, type="Dirichlet", parameter=name) for name in held]
    if air:
        meshes.append("air")
        values |= {"air": KELVIN + air.temperature, "film": air.heat_transfer}
        conditions.append(tag("boundary_condition", mesh="air", type="Robin", alpha="film", u_0="air"))
    loop = [
        tag("nonlinear_solver", "picard"),
        tag("convergence_criterion", type="DeltaX", norm_type="INFINITY_N", abstol=tolerance),
        tag("time_discretization", type="BackwardEuler"),
        tag("time_stepping", stepping, type="FixedTimeStepping", t_initial=0, t_end=times[-1]),
    ]
    output = tag(
        "output",
        type="VTK",
        prefix="out",
        suffix="_{:timestep}",
        data_mode="Ascii",
        compress_output="false",
        fixed_output_times=" ".join(str(day * DAY) for day in days),
        variables=tag("variable", "temperature"),
    )
    heat = {"type": "HEAT_CONDUCTION", "integration_order": 2, "mass_lumping": "true"}
    unknown = {
        "components": 1,
        "order": 1,
        "initial_condition": "ground",
        "boundary_conditions": "".join(conditions),
    }
    picard = {"type": "Picard", "max_iter": 300, "damping": damping, "anderson": tag("depth", depth)}
    eigen = tag(
        "eigen", solver_type="CG", precon_type="DIAGONAL", max_iteration_step=5000, error_tolerance=1e-9
    )
    return '<?xml version="1.0"?>' + tag(
        "OpenGeoSysProject",
        meshes="".join(tag("mesh", f"{name}.vtu") for name in meshes),
        processes=tag(
            "process", name="heat", **heat, process_variables=tag("process_variable", "temperature")
        ),
        media="".join(medium(*each) for each in enumerate(materials)),
        parameters="".join(tag("parameter", name=n, type="Constant", value=v) for n, v in values.items()),
        process_variables=tag("process_variable", name="temperature", **unknown),
        time_loop=tag("processes", '<process ref="heat">', *loop, "</process>") + output,
        nonlinear_solvers=tag("nonlinear_solver", name="picard", **picard, linear_solver="linear"),
        linear_solvers=tag("linear_solver", eigen, name="linear"),
    )


def write_project(folder, days):
    """Gives the node that each sensor sits on, and the number of nodes."""
    section = cases.ring()
    field = (
        PlaneModel(section, RESOLUTION)
        .run(TemperatureSeries.constant(-35), 0, times=[0], walls=False)
        .fields[0]
    )
    nodes = field.nodes
    write_mesh(folder / "soil.vtu", nodes, field.triangles)
    to_pipe = np.min(
        [np.hypot(*(nodes - (pipe.x, pipe.y)).T) / pipe.radius for pipe in section.pipes], axis=0
    )
    for name, members in {"pipes": to_pipe < 1.001, "ground": np.abs(nodes).max(axis=1) == 15}.items():
        ids = np.flatnonzero(members)
        write_mesh(folder / f"{name}.vtu", nodes[ids], np.arange(len(ids))[:, None], ids)
    held = {"ground": 12, "pipes": -35}
    (folder / "ring.prj").write_text(project(days, STEPS, TOLERANCE, [cases.SAND], 12, held))
    return [np.hypot(*(nodes - probe).T).argmin() for probe in section.probes], len(nodes)


def read_temperatures(folder, days, sensors):
    """(days, sensors) in °C."""
    files = {
        round(float(e.get("timestep"))): e.get("file")
        for e in ElementTree.parse(folder / "out.pvd").iter("DataSet")
    }
    fields = [
        ElementTree.parse(folder / files[day * DAY]).find(".//DataArray[@Name='temperature']") for day in days
    ]
    return np.array([np.array(field.text.split(), dtype=float)[sensors] for field in fields]) - KELVIN
