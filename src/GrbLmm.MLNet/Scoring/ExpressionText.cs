using System.Globalization;
using static System.FormattableString;
using static GrbLmm.MLNet.Scoring.Quantity;

namespace GrbLmm.MLNet.Scoring;

/// <summary>A quantity in the language of ML.NET's Expression step, computed in double precision.</summary>
internal sealed class ExpressionText
{
    /// <summary>As many as the step takes.</summary>
    public const int MostInputs = 5;

    // A literal with a smaller exponent would need a divisor beyond the largest double.
    private const int LeastExponent = -300;

    private readonly Quantity _root;
    private readonly List<Quantity> _inputs = [];
    private readonly Dictionary<Operation, int> _uses = [];
    private readonly Dictionary<Quantity, Operation[]> _repeatedWithin = [];
    private readonly Dictionary<Quantity, string> _names = [];

    public ExpressionText(Quantity root)
    {
        _root = root;
        Visit(root);
    }

    /// <summary>What the expression reads from columns.</summary>
    public IReadOnlyList<Quantity> Inputs => _inputs;

    /// <summary>The lambda whose result has the given type, such as "single".</summary>
    public string Lambda(string type) =>
        $"({string.Join(", ", _inputs.Select((_, index) => Invariant($"x{index}")))}) => {type}({Write(_root)})";

    // Without a decimal point or a negative exponent, which ML.NET reads in the machine's culture.
    private static string Literal(double value)
    {
        string[] parts = Math.Abs(value).ToString("E16", CultureInfo.InvariantCulture).Split('E');
        int exponent = int.Parse(parts[1], CultureInfo.InvariantCulture) - 16;
        string digits = (value < 0 ? "-" : "") + parts[0].Remove(1, 1);
        return exponent < LeastExponent
            ? "0d"
            : Invariant($"({digits}d {(exponent < 0 ? '/' : '*')} 1e{Math.Abs(exponent)}d)");
    }

    private void Visit(Quantity quantity)
    {
        if (quantity is Operation operation)
        {
            _uses[operation] = _uses.GetValueOrDefault(operation) + 1;
            if (_uses[operation] == 1)
            {
                Array.ForEach(operation.Operands, Visit);
            }
        }
        else if (quantity is not Constant && _names.TryAdd(quantity, Invariant($"double(x{_inputs.Count})")))
        {
            _inputs.Add(quantity);
        }
    }

    // The operations in a quantity that are used more than once, each after those that it needs.
    private Operation[] RepeatedWithin(Quantity quantity)
    {
        if (quantity is not Operation operation)
        {
            return [];
        }

        if (!_repeatedWithin.TryGetValue(operation, out Operation[]? repeated))
        {
            IEnumerable<Operation> inner = operation.Operands.SelectMany(RepeatedWithin).Distinct();
            repeated = _uses[operation] > 1 ? [.. inner, operation] : [.. inner];
            _repeatedWithin[operation] = repeated;
        }

        return repeated;
    }

    // What several operands need is named here and no further out, so that a branch not taken costs nothing.
    private string Write(Quantity quantity)
    {
        if (quantity is not Operation operation || _names.ContainsKey(quantity))
        {
            return quantity is Constant constant ? Literal(constant.Value) : _names[quantity];
        }

        Operation[] shared = [.. RepeatedWithin(operation).Where(inner =>
            !_names.ContainsKey(inner)
                && operation.Operands.Count(operand => RepeatedWithin(operand).Contains(inner)) > 1)];
        string bindings = "";
        foreach (Operation inner in shared)
        {
            string value = Write(inner);
            _names[inner] = Invariant($"v{_names.Count}");
            bindings += $"with({_names[inner]} = {value}; ";
        }

        string[] x = Array.ConvertAll(operation.Operands, Write);
        Array.ForEach(shared, inner => _names.Remove(inner));
        return bindings + operation.Kind switch
        {
            Operator.Add => $"({x[0]} + {x[1]})",
            Operator.Sub => $"({x[0]} - {x[1]})",
            Operator.Mul => $"({x[0]} * {x[1]})",
            Operator.Div => $"({x[0]} / {x[1]})",
            Operator.IfLess => $"({x[0]} < {x[1]} ? {x[2]} : {x[3]})",
            _ => $"{operation.Kind.ToString().ToLowerInvariant()}({x[0]})",
        } + new string(')', shared.Length);
    }
}
