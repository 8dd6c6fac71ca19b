using System.Globalization;
using GrbLmm.Warehouse.Engines;

namespace GrbLmm.Warehouse.Modeling;

/// <summary>A numeric column, less an origin if it is so far from 0 that float32 would blur its values.</summary>
internal sealed record Variable(TableColumn Column, double Origin)
{
    /// <summary>The trainer's name for it, which tells a reader of the summary about the origin.</summary>
    public string Name => Origin == 0 ? Column.Name : string.Create(CultureInfo.InvariantCulture, $"{Column.Name} {(Origin > 0 ? '-' : '+')} {Math.Abs(Origin):R}");

    public static Variable Of(TableColumn column, double least, double most)
    {
        var (middle, range) = ((least + most) / 2, most - least);

        // Past 2^24, floats skip whole numbers.
        if (range == 0 || Math.Abs(middle) <= range * (Math.Abs(middle) > 1 << 24 ? 2 : 250))
        {
            return new Variable(column, 0);
        }

        var digits = (int)Math.Ceiling(Math.Log10(Math.Abs(middle) / range));
        return new Variable(column, double.Parse(middle.ToString($"E{digits}", CultureInfo.InvariantCulture), CultureInfo.InvariantCulture));
    }
}
