namespace GrbLmm.Algorithms.Boosting;

/// <summary>Variables that are selected together: the levels of a category, or the functions of a spline.</summary>
/// <param name="Variables">A spline's run from the smoothest to the roughest.</param>
/// <param name="IsSmooth">Whether the sum of their squared coefficients measures a spline's roughness.</param>
internal sealed record FeatureBlock(int[] Variables, bool IsSmooth = false)
{
    /// <summary>What the published rule penalises the block to.</summary>
    public double DegreesOfFreedom { get; init; } = 1;
}

/// <summary>Which base learners a path has.</summary>
/// <param name="Usable">By variable, whether it may enter the model at all. Those in no block compete singly.</param>
/// <param name="Forced">Variables that are refitted in full at every iteration, outside the competition.</param>
/// <param name="Blocks">Variables that compete together.</param>
internal sealed record LearnerPlan(bool[] Usable, int[] Forced, IReadOnlyList<FeatureBlock> Blocks)
{
    /// <summary>The learners that compete, in order of their first variable.</summary>
    public Learner[] Competitors()
    {
        HashSet<int> taken = [.. Forced, .. Blocks.SelectMany(block => block.Variables)];
        IEnumerable<Learner> singles = Enumerable.Range(0, Usable.Length)
            .Where(variable => Usable[variable] && !taken.Contains(variable))
            .Select(variable => new Learner([variable]));
        IEnumerable<Learner> blocks =
            from block in Blocks
            let variables = block.Variables.Except(Forced).ToArray()
            where variables.Length > 0 && variables.All(variable => Usable[variable])
            select new Learner(variables, block.IsSmooth ? Array.ConvertAll(variables, _ => 1.0) : null);
        return [.. singles.Concat(blocks).OrderBy(learner => learner.Variables[0])];
    }
}

/// <summary>Columns that enter together.</summary>
/// <param name="Variables">The columns.</param>
/// <param name="PenaltyWeights">If given, the fit pays λ·Σ weight·β², with λ estimated as a variance is.</param>
internal sealed record Learner(int[] Variables, double[]? PenaltyWeights = null);
