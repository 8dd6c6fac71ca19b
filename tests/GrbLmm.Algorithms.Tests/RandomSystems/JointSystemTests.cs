using GrbLmm.Algorithms.Numerics;
using GrbLmm.Algorithms.RandomSystems;
using MathNet.Numerics.LinearAlgebra;

namespace GrbLmm.Algorithms.Tests.RandomSystems;

public class JointSystemTests
{
    public static TheoryData<string, int> Designs => new()
    {
        { "a", 1 },
        { "a:2", 3 },
        { "a a", 2 },
        { "a/4 a a/16", 1 },
        { "a/16:2 a:3 a/4", 3 },
        { "a b", 1 },
        { "b:2 a:2", 2 },
        { "a b c", 1 },
        { "a b b/6", 1 },
        { "a:2 a/8 b:3 b/6:2 c", 3 },
        { "ac a c", 1 },
        { "c:2 ac a:2 a/8 b b", 2 },
        { "ac bc c", 2 },
    };

    [Theory]
    [MemberData(nameof(Designs))]
    public void ExactAnswersMatchDenseMatrices(string terms, int basisCount)
    {
        var design = new RandomDesign(terms, [40, 35, 3], cellCount: 300, basisCount, seed: 1);
        var system = new JointSystem(new JointStructure(design.Terms, basisCount, Workers.Default), design.Information);
        foreach (Func<int, bool> singular in new Func<int, bool>[] { _ => false, term => term % 2 == 1, _ => true })
        {
            Matrix<double>[] factors = design.NewFactors(singular);
            system.SetFactor(RandomDesign.Join(factors));
            Assert.False(system.IsEstimated);
            AssertMatches(design, system, design.Solve(factors), new Tolerances(1e-9, 1e-9, 1e-9));
        }
    }

    // The bounds are what a fit needs. Of 100 groups, the data fix a variance only to 14%, and a standard error to 7%.
    [Theory]
    [InlineData("a b", 1, false)]
    [InlineData("a b", 1, true)]
    [InlineData("a b b/10", 1, false)]
    [InlineData("a b b/2 c", 1, true)]
    [InlineData("a:2 a/20 b:2", 2, false)]
    [InlineData("a:2 b b", 2, true)]
    public void EstimatesAreNearDenseMatrices(string terms, int basisCount, bool exact)
    {
        var design = new RandomDesign(terms, [240, 100, 5], cellCount: 3000, basisCount, seed: 2);
        JointSystem system = Estimating(design, Workers.Default);
        system.Exact = exact;
        foreach (Func<int, bool> singular in new Func<int, bool>[] { _ => false, term => term > 0 })
        {
            Matrix<double>[] factors = design.NewFactors(singular);
            system.SetFactor(RandomDesign.Join(factors));
            Assert.True(system.IsEstimated);
            AssertMatches(design, system, design.Solve(factors), new Tolerances(0.5, 0.03, 0.1));
        }
    }

    [Fact]
    public void SmallPartsThatNeverMeetNeedNoEstimate()
    {
        var design = new RandomDesign("ac bc", [12, 6, 15], cellCount: 800, basisCount: 1, seed: 8);
        JointSystem system = Estimating(design, Workers.Default);
        Matrix<double>[] factors = design.NewFactors(singular: _ => false);
        system.SetFactor(RandomDesign.Join(factors));
        DenseAnswers dense = design.Solve(factors);
        Assert.Equal(dense.System.DeterminantLn, system.LogDeterminant(), 1e-9);
        AssertNear(dense.GroupCovariances[1], system.GroupCovariances(1), 1e-9);
    }

    [Fact]
    public void TheEstimatedLogDeterminantIsSmooth()
    {
        var design = new RandomDesign("a b", [240, 100], cellCount: 3000, basisCount: 1, seed: 3);
        JointSystem system = Estimating(design, Workers.Default);
        const double Step = 1e-5;
        double slope = (LogDeterminant(1 + Step) - LogDeterminant(1 - Step)) / (2 * Step);
        LogDeterminant(1);
        Assert.Equal(1, slope / system.InformationSums().Trace(), 0.01);

        double LogDeterminant(double variance)
        {
            system.SetFactor(SmallMatrix.Identity(2) * Math.Sqrt(variance));
            return system.LogDeterminant();
        }
    }

    [Fact]
    public void AskingForExactAnswersReplacesTheEstimates()
    {
        var design = new RandomDesign("a b", [900, 800], cellCount: 4000, basisCount: 1, seed: 4);
        var structure = new JointStructure(design.Terms, 1, Workers.Default);
        var system = new JointSystem(structure, design.Information) { Exact = false };
        double estimate = system.LogDeterminant();
        Assert.True(system.IsEstimated);
        system.Exact = true;
        Assert.NotEqual(estimate, system.LogDeterminant());
        Assert.Equal(new JointSystem(structure, design.Information).LogDeterminant(), system.LogDeterminant());
    }

    [Theory]
    [InlineData(0)]
    [InlineData(2048)]
    public void TheThreadCountChangesNothing(int largestDense)
    {
        var design = new RandomDesign("a:2 a/8 b:2 c", [3000, 150, 40], cellCount: 9000, basisCount: 2, seed: 5);
        double[] vectors = design.NewVector(design.Offset(4) * 20);
        Assert.Equal(Answers(threads: 1), Answers(threads: 4));

        double[] Answers(int threads)
        {
            var structure = new JointStructure(design.Terms, 2, new Workers(threads))
            {
                LargestDenseRemainder = largestDense,
            };
            var system = new JointSystem(structure, design.Information);
            double[] solved = [.. vectors], cells = new double[design.Information.Length];
            system.Solve(solved, 20);
            system.CellCovariances(cells);
            return [system.LogDeterminant(), .. system.InformationSums().Enumerate(), .. solved, .. cells];
        }
    }

    [Fact]
    public void GatherAndScatterMultiplyByZ()
    {
        var design = new RandomDesign("a:2 b ab:3", [9, 7], cellCount: 50, basisCount: 3, seed: 6);
        var system = new JointSystem(new JointStructure(design.Terms, 3, Workers.Default), design.Information);
        Matrix<double> map = Matrix<double>.Build.Dense(system.Length, 150), basis = design.CellBasis();
        for (int cell = 0; cell < 50; cell++)
        {
            foreach ((int a, int k, double weight) in basis.EnumerateIndexed())
            {
                map[design.EffectsOf(cell)[a], (cell * 3) + k] = weight;
            }
        }

        double[] byCell = design.NewVector(150), byEffect = design.NewVector(system.Length);
        system.Gather(byCell, byEffect);
        AssertNear(map * Vector<double>.Build.Dense(byCell), byEffect, 1e-13);
        system.Scatter(byEffect, byCell);
        AssertNear(Vector<double>.Build.Dense(byEffect) * map, byCell, 1e-13);
    }

    [Fact]
    public void NestedTermsLeaveNothingToFactorise()
    {
        var design = new RandomDesign("a/16 a a/4 a", [64], cellCount: 500, basisCount: 1, seed: 7);
        var structure = new JointStructure(design.Terms, 1, Workers.Default);
        Assert.Equal(0, structure.Remainder.Size);
        Assert.True(structure.IsNestedIn(1, 0) && structure.IsNestedIn(1, 3) && structure.IsNestedIn(3, 1));
        Assert.False(structure.IsNestedIn(0, 2));
    }

    [Fact]
    public void ADesignThatIsTooLargeIsRefused()
    {
        const int Cells = 1_000_000, Basis = 60;
        double[][] basis = SmallMatrix.Identity(Basis).ToRowArrays();
        var term = new TermLayout(Cells, [.. Enumerable.Range(0, Cells)], basis);
        var refusal = Assert.Throws<InsufficientMemoryException>(
            () => new JointStructure([term, term], Basis, Workers.Default));
        Assert.Contains("fewer random terms", refusal.Message);
    }

    private static JointSystem Estimating(RandomDesign design, Workers workers) => new(
        new JointStructure(design.Terms, design.BasisCount, workers) { LargestDenseRemainder = 0 }, design.Information);

    private static void AssertMatches(RandomDesign design, JointSystem system, DenseAnswers dense, Tolerances within)
    {
        Assert.Equal(dense.System.DeterminantLn, system.LogDeterminant(), within.LogDeterminant);
        foreach (int count in new[] { 1, 11 })
        {
            double[] vectors = design.NewVector(system.Length * count);
            Matrix<double> given = Matrix<double>.Build.DenseOfRowMajor(system.Length, count, vectors);
            system.Solve(vectors, count);
            AssertNear(dense.System.Solve(given).ToRowMajorArray(), vectors, 1e-8);
        }

        Matrix<double> sums = system.InformationSums();
        int first = 0;
        for (int term = 0; term < design.Terms.Length; term++)
        {
            int q = design.Terms[term].Dimension;
            AssertNear(Rows(dense.InformationSums), Rows(sums), within.Information);
            AssertNear(dense.GroupCovariances[term], system.GroupCovariances(term), within.Covariances);
            first += q;

            double[] Rows(Matrix<double> matrix) => matrix.SubMatrix(first, q, 0, matrix.ColumnCount).ToRowMajorArray();
        }

        double[] cells = design.NewVector(design.Information.Length);
        system.CellCovariances(cells);
        AssertNear(dense.CellCovariances, cells, within.Covariances);
    }

    private static void AssertNear(IEnumerable<double> expected, double[] actual, double relative)
    {
        Vector<double> wanted = Vector<double>.Build.DenseOfEnumerable(expected);
        Assert.InRange((wanted - Vector<double>.Build.Dense(actual)).L2Norm(), 0, relative * wanted.L2Norm());
    }

    private sealed record Tolerances(double LogDeterminant, double Information, double Covariances);
}
