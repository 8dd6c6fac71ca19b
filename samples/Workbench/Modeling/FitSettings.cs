using System.Text;
using GrbLmm.MLNet;

namespace GrbLmm.Workbench.Modeling;

/// <summary>
/// What the options of <c>fit</c> and <c>compare</c> ask for. Column names are as the user typed them.
/// </summary>
internal sealed record FitSettings
{
    public static IReadOnlyDictionary<GrbLmmFamily, string> FamilyNames { get; } = new Dictionary<GrbLmmFamily, string>
    {
        [GrbLmmFamily.Gaussian] = "gaussian",
        [GrbLmmFamily.Binomial] = "binomial",
        [GrbLmmFamily.Poisson] = "poisson",
        [GrbLmmFamily.NegativeBinomial] = "negative-binomial",
        [GrbLmmFamily.Gamma] = "gamma",
    };

    public required string File { get; init; }

    /// <summary>Null to tell it from the file.</summary>
    public Encoding? Encoding { get; init; }

    public required Roles Roles { get; init; }

    public GrbLmmFamily Family { get; init; }

    public bool Trees { get; init; }

    public GrbLmmRule Rule { get; init; }

    public GrbLmmStopping Stopping { get; init; }

    public int? Iterations { get; init; }

    public int? Folds { get; init; }

    public int Seed { get; init; }

    public string? ModelPath { get; init; }

    public string? ReportPath { get; init; }

    public bool Json { get; init; }

    /// <summary>Whether the label is yes or no, and no count of successes.</summary>
    public bool IsClassifier =>
        Family == GrbLmmFamily.Binomial && Roles.Trials is null && Roles.Formula?.Response.Is("cbind") != true;
}
