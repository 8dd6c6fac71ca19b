using GrbLmm.MLNet.Training;

namespace GrbLmm.MLNet;

/// <summary>
/// One random term, such as lme4's <c>(1 + Days | Subject)</c>. Its effects may correlate with each other, but not with
/// those of another term.
/// </summary>
public sealed class GrbLmmRandomTerm
{
    /// <summary>A random intercept for each group.</summary>
    /// <param name="groupColumnNames">
    /// The column that says which group a row belongs to: text, an integer or a key. With several, each combination of
    /// their ids is a group, as in lme4's <c>School:Class</c>.
    /// </param>
    public GrbLmmRandomTerm(params string[] groupColumnNames)
    {
        ArgumentNullException.ThrowIfNull(groupColumnNames);
        GroupColumnNames = [.. groupColumnNames];
    }

    /// <summary>The columns that define the groups.</summary>
    public IReadOnlyList<string> GroupColumnNames { get; }

    /// <summary>The <see cref="float"/> columns whose effect differs between the groups.</summary>
    public IReadOnlyList<string>? SlopeColumnNames { get; set; }

    /// <summary>Whether each group has an intercept of its own. Without one there must be a slope.</summary>
    public bool Intercept { get; set; } = true;

    internal IReadOnlyList<string> Slopes => SlopeColumnNames ?? [];

    /// <summary>The term as lme4 writes it.</summary>
    public override string ToString() =>
        $"({string.Join(" + ", Slopes.Prepend(Intercept ? "1" : "0"))} | {string.Join(':', GroupColumnNames)})";

    internal bool Repeats(GrbLmmRandomTerm other) => Intercept == other.Intercept
        && GroupColumnNames.ToHashSet().SetEquals(other.GroupColumnNames)
        && Slopes.ToHashSet().SetEquals(other.Slopes);

    internal GrbLmmRandomTerm CheckedCopy(string label)
    {
        const string Option = nameof(GrbLmmOptionsBase.RandomTerms);
        OptionCheck.Require(GroupColumnNames.Count > 0, Option, this, "terms with a group column");
        OptionCheck.Require(Intercept || Slopes.Count > 0, Option, this, "terms with an intercept or a slope");
        OptionCheck.Require(!Slopes.Contains(label), Option, this, "terms whose slopes are not the label");
        return new GrbLmmRandomTerm([.. OptionCheck.Names(GroupColumnNames, nameof(GroupColumnNames))])
        {
            SlopeColumnNames = OptionCheck.Names(SlopeColumnNames, nameof(SlopeColumnNames)),
            Intercept = Intercept,
        };
    }
}
