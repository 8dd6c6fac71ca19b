using System.Data;
using System.Globalization;
using System.Text;
using System.Text.Unicode;

namespace GrbLmm.MLNet.Sql;

/// <summary>
/// Steps through a result. Each step gives a row's key, and leaves its numbers in the caller's array.
/// </summary>
internal static class SqlResults
{
    private const int LongestQuote = 300;
    private const int FirstBufferSize = 1 << 16;

    public static IEnumerable<string> Keys(IDataReader result, double[] values)
    {
        if (result.FieldCount != values.Length + 1)
        {
            throw SqlStep.Unusable($"it has {result.FieldCount} columns in place of {values.Length + 1}");
        }

        bool doubles = Enumerable.Range(1, values.Length).All(column => result.GetFieldType(column) == typeof(double));
        while (result.Read())
        {
            string key = result.GetValue(0) as string ?? throw SqlStep.Unusable($"its first column is not text");
            for (int column = 1; column <= values.Length; column++)
            {
                values[column - 1] = result.IsDBNull(column) ? double.NaN
                    : doubles ? result.GetDouble(column)
                    : Convert.ToDouble(result.GetValue(column), CultureInfo.InvariantCulture);
            }

            yield return key;
        }
    }

    public static IEnumerable<string> Keys(Stream result, double[] values)
    {
        byte[] buffer = new byte[FirstBufferSize];
        int filled = 0;
        while (result.Read(buffer.AsSpan(filled)) is > 0 and int count)
        {
            filled += count;
            int start = 0;
            while (buffer.AsSpan(start..filled).IndexOf((byte)'\n') is >= 0 and int length)
            {
                yield return Parse(buffer.AsSpan(start, length), values);
                start += length + 1;
            }

            buffer.AsSpan(start..filled).CopyTo(buffer);
            filled -= start;
            if (filled == buffer.Length)
            {
                Array.Resize(ref buffer, 2 * filled);
            }
        }

        // Without its line feed, a row may have lost the end of its last number.
        if (filled > 0)
        {
            throw SqlStep.Unusable($"it ends within a row, at \"{Quote(buffer.AsSpan(0, filled))}\"");
        }
    }

    private static string Parse(Span<byte> line, double[] values)
    {
        bool valid = line.Count((byte)'\t') == values.Length;
        int column = -1;
        foreach (Range field in ((ReadOnlySpan<byte>)line).TrimEnd((byte)'\r').Split((byte)'\t'))
        {
            if (valid && column >= 0)
            {
                valid = double.TryParse(
                    line[field], NumberStyles.Float, CultureInfo.InvariantCulture, out values[column]);
            }

            column++;
        }

        // An engine that fails after its first rows may write its error where the next would be.
        return valid
            ? Unescape(line[..line.IndexOf((byte)'\t')])
            : throw SqlStep.Unusable(
                $"where a row of {values.Length + 1} columns should be, it reads \"{Quote(line)}\"");
    }

    private static string Unescape(Span<byte> text)
    {
        int length = 0;
        for (int i = 0; i < text.Length; i++)
        {
            bool isEscape = text[i] == '\\' && i + 1 < text.Length;
            if (isEscape)
            {
                i++;
            }

            text[length] = isEscape ? (byte)MeaningOf((char)text[i]) : text[i];
            length++;
        }

        return Utf8.IsValid(text[..length])
            ? Encoding.UTF8.GetString(text[..length])
            : throw new InvalidDataException(
                $"The group id '{Quote(text[..length])}' is not UTF-8 text. "
                + "Convert the column in a query or view, for example with hex().");
    }

    private static char MeaningOf(char escaped) => escaped switch
    {
        '0' => '\0',
        'b' => '\b',
        'f' => '\f',
        'n' => '\n',
        'r' => '\r',
        't' => '\t',
        'v' => '\v',
        _ => escaped,
    };

    private static string Quote(ReadOnlySpan<byte> text) => text.Length <= 2 * LongestQuote
        ? Encoding.UTF8.GetString(text)
        : $"{Encoding.UTF8.GetString(text[..LongestQuote])}…{Encoding.UTF8.GetString(text[^LongestQuote..])}";
}
