using System.Globalization;
using Google.Protobuf;
using Google.Protobuf.Collections;
using Onnx;
using static Onnx.AttributeProto.Types;
using static Onnx.TensorProto.Types;

namespace GrbLmm.Onnx;

/// <summary>Appends nodes to a graph. Each operation returns the name of its result.</summary>
internal sealed class GraphBuilder(GraphProto graph)
{
    private int _nameCount;

    public static AttributeProto Integer(string name, long value) =>
        new() { Name = name, Type = AttributeType.Int, I = value };

    public static AttributeProto Integers(string name, IEnumerable<long> values) =>
        new() { Name = name, Type = AttributeType.Ints, Ints = { values } };

    public static AttributeProto Strings(string name, IEnumerable<string> values) =>
        new() { Name = name, Type = AttributeType.Strings, Strings = { values.Select(ByteString.CopyFromUtf8) } };

    public string Apply(string operation, params string[] inputs) => Apply(operation, inputs, []);

    public string Apply(string operation, string[] inputs, AttributeProto[] attributes, string domain = "")
    {
        string name = NewName(operation);
        graph.Node.Add(
            new NodeProto
            {
                Name = name,
                OpType = operation,
                Domain = domain,
                Input = { inputs },
                Output = { name },
                Attribute = { attributes },
            });
        return name;
    }

    public string Cast(string input, DataType type) => Apply("Cast", [input], [Integer("to", (long)type)]);

    /// <summary>A row-major tensor of doubles; a scalar if it has no dimensions.</summary>
    public string Constant(IEnumerable<double> values, params long[] dimensions)
    {
        string name = NewName("Constant");
        graph.Initializer.Add(
            new TensorProto
            {
                Name = name,
                DataType = (int)DataType.Double,
                Dims = { dimensions },
                DoubleData = { values },
            });
        return name;
    }

    /// <summary>Makes a [rows, 1] tensor an output, named as ML.NET's exporter names a column's.</summary>
    public void Output(string column, string tensor, DataType type)
    {
        Cast(tensor, type);
        string name = $"{column}.output";
        graph.Node[^1].Output[0] = name;
        var shape = new TensorShapeProto
        {
            Dim = { new TensorShapeProto.Types.Dimension(), new TensorShapeProto.Types.Dimension { DimValue = 1 } },
        };
        graph.Output.Add(
            new ValueInfoProto
            {
                Name = name,
                Type = new TypeProto { TensorType = new() { ElemType = (int)type, Shape = shape } },
            });
    }

    /// <summary>
    /// Removes what no output depends on, and gives all inputs and outputs one named dimension for their rows.
    /// </summary>
    public void RemoveUnused()
    {
        HashSet<string> used = [.. graph.Output.Select(output => output.Name)];
        foreach (NodeProto node in graph.Node.Reverse().Where(node => node.Output.Any(used.Contains)))
        {
            used.UnionWith(node.Input);
        }

        Keep(graph.Node, node => node.Output.Any(used.Contains));
        Keep(graph.Initializer, tensor => used.Contains(tensor.Name));
        Keep(graph.Input, input => used.Contains(input.Name));
        foreach (ValueInfoProto value in graph.Input.Concat(graph.Output))
        {
            value.Type.TensorType.Shape.Dim[0].DimParam = "rows";
        }
    }

    private static void Keep<T>(RepeatedField<T> items, Func<T, bool> predicate)
    {
        T[] kept = [.. items.Where(predicate)];
        items.Clear();
        items.AddRange(kept);
    }

    private string NewName(string operation)
    {
        string name = string.Create(CultureInfo.InvariantCulture, $"GrbLmm.{operation}{_nameCount}");
        _nameCount++;
        return name;
    }
}
