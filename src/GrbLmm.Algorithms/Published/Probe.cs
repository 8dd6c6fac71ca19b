using GrbLmm.Algorithms.Folding;
using GrbLmm.Algorithms.Numerics;
using GrbLmm.Algorithms.RandomSystems;

namespace GrbLmm.Algorithms.Published;

/// <summary>A response made of the model's own columns, whose replay gives a share of the hat matrix's trace.</summary>
internal abstract class Probe
{
    /// <summary>Z'y.</summary>
    public abstract double[] UnitProducts(SelectedColumns columns);

    /// <summary>w'y for the column at a position.</summary>
    public abstract double Product(SelectedColumns columns, int position);

    /// <summary>The share of the trace, given the replay's coefficients by position and its γ.</summary>
    public abstract double Share(double[] coefficients, double[] effects);
}

/// <summary>The 1 or a selected variable.</summary>
internal sealed class ColumnProbe(int own) : Probe
{
    public override double[] UnitProducts(SelectedColumns columns) => [.. columns.UnitProducts(own)];

    public override double Product(SelectedColumns columns, int position) => columns.Products(own)[position];

    public override double Share(double[] coefficients, double[] effects) => coefficients[own];
}

/// <summary>One column of Z.</summary>
internal sealed class EffectProbe(UnitSelection units, int effect) : Probe
{
    private readonly int _unit = effect % units.Table.Length;

    public override double[] UnitProducts(SelectedColumns columns)
    {
        UnitTable table = units.Table;
        double[] products = new double[table.EffectCount];
        for (int a = 0; a < table.Dimension; a++)
        {
            products[(a * table.Length) + _unit] = table.Information[a, effect / table.Length][_unit];
        }

        return products;
    }

    public override double Product(SelectedColumns columns, int position) =>
        units.Table.Signs[_unit] * columns.UnitProducts(position)[effect];

    public override double Share(double[] coefficients, double[] effects) => units.Counts[_unit] * effects[effect];
}

/// <summary>Z times random signs, which is right on average (Hutchinson's estimator).</summary>
internal sealed class SignProbe(UnitSelection units, double[] signs, int patterns) : Probe
{
    private readonly double[] _weights =
        [.. signs.Select((sign, effect) => sign * units.Counts[effect % units.Table.Length] / patterns)];

    public override double[] UnitProducts(SelectedColumns columns)
    {
        double[] products = new double[signs.Length];
        units.Table.Information.Multiply(products, signs);
        return products;
    }

    public override double Product(SelectedColumns columns, int position) =>
        units.Table.Dot(signs, columns.UnitProducts(position));

    public override double Share(double[] coefficients, double[] effects) => Vectors.Dot(_weights, effects);
}
