namespace GrbLmm.MLNet.Scoring;

/// <summary>What an <see cref="Quantity.Operation"/> does. Those that ONNX has bear its names.</summary>
internal enum Operator
{
    Add,
    Sub,
    Mul,
    Div,
    Exp,
    Log,
    Sqrt,
    Abs,
    Floor,

    /// <summary>The third operand if the first is less than the second, otherwise the fourth.</summary>
    IfLess,
}

/// <summary>
/// A number that each row has, as a formula in its columns. One that is used twice is the same object. An ML.NET
/// expression takes five inputs, so between one <see cref="Total"/> and the next a formula may read only five things.
/// </summary>
internal abstract class Quantity
{
    public static implicit operator Quantity(double value) => new Constant(value);

    public static Quantity operator +(Quantity left, Quantity right) => (left, right) switch
    {
        (Constant first, Constant second) => first.Value + second.Value,
        (Constant { Value: 0 }, _) => right,
        (_, Constant { Value: 0 }) => left,
        _ => new Operation(Operator.Add, left, right),
    };

    public static Quantity operator *(Quantity left, Quantity right) => (left, right) switch
    {
        (Constant first, Constant second) => first.Value * second.Value,
        (Constant { Value: 0 }, _) or (_, Constant { Value: 1 }) => left,
        (_, Constant { Value: 0 }) or (Constant { Value: 1 }, _) => right,
        _ => new Operation(Operator.Mul, left, right),
    };

    public static Quantity operator -(Quantity left, Quantity right) => new Operation(Operator.Sub, left, right);

    public static Quantity operator /(Quantity left, Quantity right) => new Operation(Operator.Div, left, right);

    public static Quantity Exp(Quantity x) => new Operation(Operator.Exp, x);

    public static Quantity Log(Quantity x) => new Operation(Operator.Log, x);

    public static Quantity Sqrt(Quantity x) => new Operation(Operator.Sqrt, x);

    public static Quantity Abs(Quantity x) => new Operation(Operator.Abs, x);

    public static Quantity Floor(Quantity x) => new Operation(Operator.Floor, x);

    public static Quantity Square(Quantity x) => x * x;

    /// <summary>A NaN is less than nothing, and nothing is less than it.</summary>
    public static Quantity IfLess(Quantity left, Quantity right, Quantity then, Quantity otherwise) =>
        new Operation(Operator.IfLess, left, right, then, otherwise);

    /// <summary>The lesser of the two; NaN if <paramref name="x"/> is.</summary>
    public static Quantity AtMost(Quantity x, double limit) => IfLess(limit, x, limit, x);

    public static Quantity Sum(IEnumerable<Quantity> addends)
    {
        Quantity[] all = [.. addends.SelectMany(addend => addend is Total total ? total.Addends : [addend])];
        return all.Any(addend => addend is not Constant) && all is not [Input or Linear or Lookup]
            ? new Total(all)
            : all.Aggregate((Quantity)0, (sum, addend) => sum + addend);
    }

    internal sealed class Constant(double value) : Quantity
    {
        public double Value => value;
    }

    /// <summary>A scalar input column, or <see cref="ExternalScore.Name"/>.</summary>
    internal sealed class Input(string column) : Quantity
    {
        public string Column => column;
    }

    /// <summary>One slot of the feature vector.</summary>
    internal sealed class Feature(int slot) : Quantity
    {
        public int Slot => slot;
    }

    /// <summary>bias + weights · features. It is NaN if any feature is.</summary>
    internal sealed class Linear(double[] weights, double bias) : Quantity
    {
        public double[] Weights => weights;

        public double Bias => bias;
    }

    /// <summary>The value of the row's group, or else that of all unseen groups.</summary>
    internal sealed class Lookup(Grouping grouping, Func<int, double> valueOfGroup, double unseen = 0) : Quantity
    {
        public Grouping Grouping => grouping;

        public Func<int, double> ValueOfGroup => valueOfGroup;

        public double Unseen => unseen;
    }

    /// <summary>A sum, which may be rounded to float32.</summary>
    internal sealed class Total(Quantity[] addends) : Quantity
    {
        public Quantity[] Addends => addends;
    }

    internal sealed class Operation(Operator kind, params Quantity[] operands) : Quantity
    {
        public Operator Kind => kind;

        public Quantity[] Operands => operands;
    }
}
