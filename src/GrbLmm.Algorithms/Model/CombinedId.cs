using System.Text;

namespace GrbLmm.Algorithms.Model;

/// <summary>
/// The id of a group that two or more columns define: their ids with ':' between, and '\' before each ':' or '\' of
/// their own. A grouping by one column keeps its ids as they are.
/// </summary>
internal static class CombinedId
{
    public const char Separator = ':';

    private const char Escape = '\\';

    public static string Join(params IReadOnlyList<string> parts)
    {
        var id = new StringBuilder();
        for (int index = 0; index < parts.Count; index++)
        {
            if (index > 0)
            {
                id.Append(Separator);
            }

            foreach (char character in parts[index])
            {
                if (character is Separator or Escape)
                {
                    id.Append(Escape);
                }

                id.Append(character);
            }
        }

        return id.ToString();
    }

    public static string[] Split(string id)
    {
        List<string> parts = [];
        var part = new StringBuilder();
        bool isEscaped = false;
        foreach (char character in id)
        {
            if (isEscaped || character is not (Separator or Escape))
            {
                part.Append(character);
            }
            else if (character == Separator)
            {
                parts.Add(part.ToString());
                part.Clear();
            }

            isEscaped = !isEscaped && character == Escape;
        }

        return [.. parts, part.ToString()];
    }
}
