using GrbLmm.Workbench.Reading;

namespace GrbLmm.Warehouse.Modeling;

/// <summary>The columns of the model, spelled as the table spells them.</summary>
internal sealed record Roles(string Label, string Group, string? Weight, string[] Features, string[] Slopes)
{
    public string[] Predictors => [.. Features.Union(Slopes)];

    /// <summary>The features without another role, which alone may be text.</summary>
    public IEnumerable<string> PlainFeatures => Features.Except(Slopes).Where(name => name != Weight);

    public string[] Values => [.. Predictors.Append(Label).Append(Weight).OfType<string>().Distinct()];

    public static Roles Of(Request request, string[] columns)
    {
        var finder = new ColumnNames(Array.ConvertAll(columns, ColumnNames.Tidy));
        string Find(string name) => columns[finder.Find(name)];

        var options = request.Options;
        var (label, group) = (Find(options.LabelColumnName), Find(options.RowGroupColumnName));
        var weight = options.ExampleWeightColumnName is { } typed ? Find(typed) : null;
        var features = request.Features.Length > 0 ? request.Features : columns.Where(name => name != "" && name != label && name != group && name != weight);
        var roles = new Roles(label, group, weight, [.. features.Select(Find).Distinct()], [.. (options.RandomSlopeColumnNames ?? []).Select(Find).Distinct()]);

        var twice = roles.Values.Contains(group) ? group : roles.Predictors.Append(weight).Contains(label) ? label : null;
        return twice is not null ? throw new InputException($"Column {Wording.Quote(twice)} has two roles. The label and the group can each be named in one option only.")
            : roles.Features.Length == 0 ? throw new InputException("There is no feature. The data needs a column besides the label, the group and the weight.")
            : roles;
    }
}
