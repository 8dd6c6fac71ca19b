using GrbLmm.MLNet.Scoring;
using static GrbLmm.MLNet.Scoring.Quantity;
using static GrbLmm.Onnx.GraphBuilder;
using static Onnx.TensorProto.Types;

namespace GrbLmm.Onnx;

/// <summary>Writes quantities as ONNX nodes, in double precision, and each only once.</summary>
internal abstract class QuantityGraph(GraphBuilder graph)
{
    private readonly Dictionary<object, string> _tensors = [];

    protected GraphBuilder Graph => graph;

    /// <summary>Writes a quantity that is neither arithmetic nor a scalar input.</summary>
    protected abstract string Leaf(Quantity quantity);

    protected string Tensor(Quantity quantity) => Once(quantity, () => quantity switch
    {
        Constant constant => graph.Constant([constant.Value]),
        Input scalar => graph.Cast(StockExport.TensorOf(scalar.Column), DataType.Double),
        Total total => Tensor(total.Addends.Aggregate((sum, addend) => sum + addend)),
        Operation operation => Apply(operation.Kind, Array.ConvertAll(operation.Operands, Tensor)),
        _ => Leaf(quantity),
    });

    protected string Gather(string data, string indices, int axis) =>
        graph.Apply("Gather", [data, indices], [Integer("axis", axis)]);

    protected string Once(object key, Func<string> write)
    {
        if (!_tensors.TryGetValue(key, out string? tensor))
        {
            tensor = write();
            _tensors[key] = tensor;
        }

        return tensor;
    }

    private string Apply(Operator kind, string[] operands) => kind switch
    {
        Operator.IfLess =>
            graph.Apply("Where", graph.Apply("Less", operands[0], operands[1]), operands[2], operands[3]),

        // Older runtimes have it for floats only.
        Operator.Floor => graph.Cast(graph.Apply("Floor", graph.Cast(operands[0], DataType.Float)), DataType.Double),
        _ => graph.Apply(kind.ToString(), operands),
    };
}
