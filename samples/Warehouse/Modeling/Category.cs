using GrbLmm.Warehouse.Engines;
using GrbLmm.Workbench.Reading;

namespace GrbLmm.Warehouse.Modeling;

/// <summary>A text column that the engine one-hot encodes.</summary>
internal sealed record Category(TableColumn Column, string[] Levels)
{
    // The engine sums every pair of features, so the work grows with the square of this.
    private const int MostLevels = 128;

    public IEnumerable<string> SlotNames => Levels.Select(level => $"{Column.Name}.{level}");

    public static Category Of(Engine engine, string from, TableColumn column)
    {
        var text = engine.AsText(column);
        string[] levels = [.. engine.Rows($"SELECT DISTINCT {text} FROM {from} WHERE {text} <> '' LIMIT {MostLevels + 1}").Select(row => (string)row[0]!).Order(StringComparer.Ordinal)];
        return levels.Length is > 0 and <= MostLevels ? new Category(column, levels) : throw new InputException(
            $"Column {Wording.Quote(column.Name)} holds text, and has {(levels.Length == 0 ? "no values" : $"over {MostLevels} different values")}. Leave it out with --features, or code it as numbers.");
    }

    /// <summary>A column of 0 and 1 for each level. Empty text is a missing value.</summary>
    public IEnumerable<string> Indicators(Engine engine) => Levels.Zip(SlotNames, (level, name) =>
        $"CASE WHEN {engine.AsText(Column)} = {engine.Literal(level)} THEN 1 WHEN {engine.AsText(Column)} <> '' THEN 0 ELSE NULL END AS {engine.Quote(name)}");
}
