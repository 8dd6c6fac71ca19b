using System.Globalization;
using GrbLmm.Algorithms.Model;
using GrbLmm.MLNet;
using GrbLmm.MLNet.Formulas;
using GrbLmm.MLNet.Persistence;
using GrbLmm.Workbench.Reading;
using Microsoft.ML;
using Microsoft.ML.Data;

namespace GrbLmm.Workbench.Modeling;

/// <summary>Says which groups and categories of a table a saved model has not seen.</summary>
internal sealed class UnseenValues
{
    private readonly GrbLmmModelParameters _parameters;
    private readonly Dictionary<string, HashSet<string>> _categories = [];

    public UnseenValues(GrbLmmModelParameters parameters, ITransformer model, DataViewSchema outputSchema)
    {
        _parameters = parameters;
        var design = (PipelineParts.Of(model).Before.LastTransformer as DesignTransformer)?.Design;
        VariableColumns = [.. design?.ScoringOutputs.Where(output => output.Kind != OutputKind.Id)
            .SelectMany(design.SourcesOf) ?? []];

        // A lone level is a text that the formula compares with, and says nothing of what was seen.
        foreach (var factor in design?.Factors.Where(
            factor => factor is { Source.Kind: ExprKind.Column, Levels.Count: > 1 }) ?? [])
        {
            _categories[factor.Source.Name] = [.. factor.Values?.Select(Print) ?? factor.Levels];
        }

        // In a pipeline without a formula, one-hot encoding leaves a hidden key column that lists the categories.
        foreach (var column in outputSchema.Where(column => column.HasKeyValues()))
        {
            VBuffer<ReadOnlyMemory<char>> categories = default;
            column.GetKeyValues(ref categories);
            _categories.TryAdd(column.Name, [.. categories.DenseValues().Select(category => category.ToString())]);
        }
    }

    /// <summary>The columns from which the model's formula calculates features and slopes.</summary>
    public HashSet<string> VariableColumns { get; }

    public void Note(List<Column> columns, int[] rows, ICollection<string> notes)
    {
        void Add(string kind, string name, IEnumerable<string> values, Func<string, bool> isKnown, string result)
        {
            var unseen = values.Where(value => !isKnown(value)).ToList();
            if (unseen.Count > 0)
            {
                notes.Add($"{Wording.Count(unseen.Count, "row")} had an unseen {kind} in {Wording.Quote(name)} "
                    + $"({Wording.List([.. unseen.Distinct()])}) and got {result}.");
            }
        }

        var byName = columns.ToDictionary(column => column.Name);
        foreach (var term in _parameters.Terms.DistinctBy(term => term.GroupName)
            .Where(term => term.GroupColumnNames.All(byName.ContainsKey)))
        {
            var ids = rows.Select(
                row => CombinedId.Join([.. term.GroupColumnNames.Select(name => TextOf(byName[name], row))]));
            var result = _parameters.Terms.Count == 1 ? "the population prediction" : "none of that grouping's effects";
            Add("group", term.GroupName, ids, term.RandomEffects.ContainsKey, result);
        }

        foreach (var column in columns.Where(
            column => column.Kind != ColumnKind.Date && _categories.ContainsKey(column.Name)))
        {
            Add("category", column.Name, rows.Select(row => TextOf(column, row)), _categories[column.Name].Contains,
                "no category's effect");
        }
    }

    private static string TextOf(Column column, int row) =>
        column is TextColumn texts ? texts.Values[row] : Print(((NumberColumn)column).Values[row]);

    private static string Print(double value) => value.ToString(CultureInfo.InvariantCulture);
}
