using System.Globalization;

namespace GrbLmm.Workbench.Reading;

/// <summary>
/// A column's values for as long as each cell is empty, NA, or a number as programs write them. Most large files are
/// like that throughout, and so need not be kept as text.
/// </summary>
internal sealed class PlainNumbers(int capacity)
{
    // A double holds every whole number of this many digits, so dividing by a power of ten rounds only once.
    private const int ExactDigits = 15;

    private const NumberStyles Style =
        NumberStyles.AllowLeadingSign | NumberStyles.AllowDecimalPoint | NumberStyles.AllowExponent;

    private static readonly double[] PowersOfTen =
        [.. Enumerable.Range(0, ExactDigits + 1).Select(power => Math.Pow(10, power))];

    private double[] _values = new double[capacity];
    private int _count;

    /// <summary>How many cells prove that the point marks decimals.</summary>
    public int ShownPoints { get; private set; }

    /// <summary>Whether a cell such as 1.234 could also be a thousand and more.</summary>
    public bool HasAmbiguous { get; private set; }

    /// <summary>The values, with NaN for a missing one.</summary>
    public double[] Values
    {
        get
        {
            Array.Resize(ref _values, _count);
            return _values;
        }
    }

    /// <summary>False for a cell that is not plain, after which the values are of no use.</summary>
    public bool TryAdd(ReadOnlySpan<byte> cell)
    {
        var value = double.NaN;
        if (cell is not ([] or [(byte)'N', (byte)'A']) && !TryParse(cell, out value))
        {
            return false;
        }

        if (_count == _values.Length)
        {
            Array.Resize(ref _values, (2 * _count) + 1);
        }

        _values[_count] = value;
        _count++;
        return true;
    }

    private bool TryParse(ReadOnlySpan<byte> cell, out double value)
    {
        var unsigned = cell is [(byte)'-' or (byte)'+', .. var rest] ? rest : cell;
        long digits = 0;
        var whole = ReadDigits(unsigned, ref digits);
        var hasPoint = whole < unsigned.Length && unsigned[whole] == '.';
        var decimals = hasPoint ? ReadDigits(unsigned[(whole + 1)..], ref digits) : 0;
        var hasMore = whole + decimals + (hasPoint ? 1 : 0) < unsigned.Length;
        var isAmbiguous = !hasMore && decimals == 3 && whole is >= 1 and <= 3 && unsigned[0] != '0';
        HasAmbiguous |= isAmbiguous;
        ShownPoints += hasPoint && !isAmbiguous ? 1 : 0;
        if (hasMore || whole + decimals is 0 or > ExactDigits)
        {
            return double.TryParse(cell, Style, CultureInfo.InvariantCulture, out value)
                && float.IsFinite((float)value);
        }

        var size = digits / PowersOfTen[decimals];
        value = cell[0] == '-' ? -size : size;
        return true;
    }

    // Appends the leading digits to the number, and gives their count.
    private static int ReadDigits(ReadOnlySpan<byte> text, ref long number)
    {
        var (count, sum) = (0, number);
        while (count < text.Length && char.IsAsciiDigit((char)text[count]))
        {
            sum = (10 * sum) + (text[count] - '0');
            count++;
        }

        number = sum;
        return count;
    }
}
