import gc
import sys
import weakref

from pydrake.systems.framework import DiagramBuilder, LeafSystem

from ascento_drake.systems import leaf


class Source(leaf.Leaf):
    def __init__(self):
        super().__init__()
        self.DeclareVectorOutputPort("one", 1, leaf.weakly(self.calc))

    def calc(self, context, output):
        output.SetFromVector([1.0])


def test_a_system_is_freed_with_its_diagram():
    builder = DiagramBuilder()
    system = builder.AddSystem(Source())
    builder.ExportOutput(system.get_output_port())
    diagram, alive = builder.Build(), weakref.ref(system)
    assert diagram.get_output_port().Eval(diagram.CreateDefaultContext()) == [1.0]
    del builder, system, diagram
    gc.collect()
    assert alive() is None


def test_a_drake_without_pybind11_gets_no_extra_reference(monkeypatch):
    class Plain(LeafSystem):
        pass

    monkeypatch.setattr(leaf, "_PYBIND11", False)
    ours, plain = leaf.Leaf(), Plain()
    counts = sys.getrefcount(vars(ours)), sys.getrefcount(vars(plain))
    assert counts[0] == counts[1]
