using System.Text.Json.Nodes;
using GrbLmm.Algorithms.Fitting;
using GrbLmm.Algorithms.Model;
using GrbLmm.Algorithms.Published;
using GrbLmm.Algorithms.Statistics;

namespace GrbLmm.Algorithms.Tests;

/// <summary>One of the simulated cases in tests/Reference.</summary>
internal sealed class ReferenceCase
{
    public ReferenceCase(string name)
    {
        Json = Load($"{name}.json");
        IEnumerable<string> slopes = Json["randomSlopes"]!.AsArray().Select(slope => (string)slope!);
        Table = Table.Read(Repository.PathOf("tests", "Reference", $"{name}.csv"), slopes);
    }

    public static TheoryData<string> Names => ["intercepts", "slopes", "ragged", "wide"];

    public JsonNode Json { get; }

    public JsonNode Published => Json["published"]!;

    public Table Table { get; }

    public static JsonNode Load(string file) =>
        JsonNode.Parse(File.ReadAllText(Repository.PathOf("tests", "Reference", file)))!;

    public Problem Problem(RuleKind rule, StorageStrategy strategy = StorageStrategy.Automatic) => new(
        Table.Statistics(strategy),
        Table.Settings with { Rule = rule, CompressGroups = false },
        [.. State.Numbers(Published["crossValidation"]!["foldOfGroup"]).Select(fold => (int)fold)]);

    public BoostingPath FromGivenStart(StorageStrategy strategy = StorageStrategy.Automatic)
    {
        Problem problem = Problem(RuleKind.Published, strategy);
        return new BoostingPath(
            problem.All, problem.Plan, State.VariancesOf(Published["start"]!, problem.All.Data.Basis));
    }

    public BoostingPath FromOwnStart(RuleKind rule)
    {
        Problem problem = Problem(rule);
        return BoostingPath.Begin(problem.All, problem.Plan, default);
    }

    public static void AssertStates(JsonNode states, BoostingPath path, double tolerance, int from = 0)
    {
        foreach (JsonNode? state in states.AsArray().Where(state => (int)state!["iteration"]! >= from))
        {
            path.AdvanceTo((int)state!["iteration"]!, default);
            State.Of(state).AssertMatches(State.Of(path), tolerance);
        }
    }
}
