using System.Text.Json.Nodes;
using GrbLmm.Algorithms.Model;
using GrbLmm.Algorithms.Numerics;
using GrbLmm.Algorithms.Published;
using GrbLmm.Algorithms.Statistics;

namespace GrbLmm.Algorithms.Tests.Published;

/// <summary>Against the authors' R package.</summary>
public class PublishedRuleTests
{
    public static TheoryData<string> Cases => ReferenceCase.Names;

    [Theory]
    [MemberData(nameof(Cases))]
    public void StatesAndSelectionsMatchFromTheGivenStart(string name)
    {
        var reference = new ReferenceCase(name);
        foreach (StorageStrategy strategy in Enum.GetValues<StorageStrategy>())
        {
            BoostingPath path = reference.FromGivenStart(strategy);
            State.Of(reference.Published["start"]!).AssertMatches(State.Of(path), 1e-9);
            ReferenceCase.AssertStates(reference.Published["states"]!, path, 1e-9);
            Assert.Equal(
                State.Numbers(reference.Published["selected"]).Select(feature => (int)feature),
                path.History.Variables.ToArray());
        }
    }

    [Theory]
    [MemberData(nameof(Cases))]
    public void StatesMatchFromOurOwnStart(string name)
    {
        var reference = new ReferenceCase(name);

        // On 'slopes' R stops short of the REML optimum, by 0.04 in the intercept, and the paths take a while to meet.
        ReferenceCase.AssertStates(
            reference.Published["states"]!,
            reference.FromOwnStart(RuleKind.Published),
            1e-3,
            from: name == "slopes" ? 100 : 0);
        State last = State.Of(reference.Published["states"]!.AsArray()[^1]!);
        last.AssertMatches(State.Of(reference.Table.Fit(300, RuleKind.Published)), 1e-3);
    }

    [Theory]
    [MemberData(nameof(Cases))]
    public void OurStartIsAtLeastAsLikelyAsRs(string name)
    {
        var reference = new ReferenceCase(name);
        double expected = (double)reference.Published["startRemlLogLikelihood"]!;
        double actual = StartFit.Restricted(reference.Problem(RuleKind.Published).All, default).LogLikelihood;
        Assert.InRange(actual, expected - 1e-6, expected + 1e-3);
    }

    [Theory]
    [MemberData(nameof(Cases))]
    public void CrossValidationRiskMatchesFromRsFoldStarts(string name)
    {
        var reference = new ReferenceCase(name);
        JsonNode expected = reference.Published["crossValidation"]!, rerun = ReferenceCase.Load("starts.json")[name]!;
        BoostingPath path = reference.FromGivenStart();
        var validation = new CrossValidation(path, RiskKind.HeldOutError, new Workers(1), fold =>
            State.VariancesOf(rerun["foldStarts"]![fold]!, path.Set.Data.Basis));

        (int best, _) = StoppingSearch.Run(validation, 300, earliest: 0, 0.1, _ => { });

        Close.To(State.Numbers(rerun["risk"]), validation.Risk.Skip(1), 1e-11, "risk");

        // The two runs of the R package differ from each other by 1.2e-9.
        Close.To(State.Numbers(expected["risk"]), validation.Risk.Skip(1), 2e-9, "risk");
        Assert.Equal((int)expected["best"]!, best);
    }

    [Theory]
    [MemberData(nameof(Cases))]
    public void DegreesOfFreedomAndAiccMatch(string name)
    {
        var reference = new ReferenceCase(name);
        var aicc = new Aicc(reference.FromGivenStart(), Workers.Default);
        aicc.ExtendTo(20);
        aicc.ExtendTo(300);

        Close.To(State.Numbers(reference.Published["degreesOfFreedom"]), aicc.DegreesOfFreedom.Skip(1), 1e-9, "df");
        Close.To(State.Numbers(reference.Published["aicc"]), aicc.Risk.Skip(1), 1e-9, "AICc");
    }
}
