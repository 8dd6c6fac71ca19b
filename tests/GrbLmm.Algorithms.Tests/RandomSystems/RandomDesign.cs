using GrbLmm.Algorithms.RandomSystems;
using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.LinearAlgebra.Factorization;

namespace GrbLmm.Algorithms.Tests.RandomSystems;

/// <summary>A seeded design of several terms, and what plain dense matrices say about it.</summary>
internal sealed class RandomDesign
{
    private readonly Random _random;

    /// <param name="terms">
    /// Such as "a/4:2 b ab": a term for each word, grouped by the columns a, b and c that it names, in sets of the size
    /// after the slash, with the number of effects after the colon.
    /// </param>
    /// <param name="levels">How many ids each column has.</param>
    public RandomDesign(string terms, int[] levels, int cellCount, int basisCount, int seed)
    {
        _random = new Random(seed);
        BasisCount = basisCount;
        int[][] cells = [.. Enumerable.Range(0, cellCount).Select(_ => Array.ConvertAll(levels, _random.Next))];
        Terms = [.. terms.Split(' ').Select(word => NewTerm(word, cells))];
        Information = [.. cells.SelectMany(_ => NewInformation())];
    }

    public int BasisCount { get; }

    public TermLayout[] Terms { get; }

    public double[] Information { get; }

    public double[] NewVector(int length) => [.. Enumerable.Range(0, length).Select(_ => _random.NextDouble() - 0.5)];

    /// <summary>A block of L for each term. A singular one lacks its last column.</summary>
    public Matrix<double>[] NewFactors(Func<int, bool> singular) =>
    [
        .. Terms.Select((term, index) => Matrix<double>.Build.Dense(term.Dimension, term.Dimension, (a, b) =>
            a < b || (singular(index) && b == term.Dimension - 1) ? 0 : _random.NextDouble() + (a == b ? 0.3 : -0.5))),
    ];

    public static Matrix<double> Join(IEnumerable<Matrix<double>> blocks) =>
        blocks.Aggregate((joined, block) => joined.DiagonalStack(block));

    public int Offset(int term) => Terms.Take(term).Sum(layout => layout.EffectCount);

    /// <summary>The effects that act on a cell.</summary>
    public int[] EffectsOf(int cell) =>
    [
        .. Terms.SelectMany((term, index) =>
            Enumerable.Range(Offset(index) + (term.GroupOfCell[cell] * term.Dimension), term.Dimension)),
    ];

    /// <summary>Their rows of the basis.</summary>
    public Matrix<double> CellBasis() => Matrix<double>.Build.DenseOfRowArrays(Terms.SelectMany(term => term.Basis));

    public DenseAnswers Solve(Matrix<double>[] factors)
    {
        int length = Offset(Terms.Length), area = BasisCount * BasisCount, cellCount = Information.Length / area;
        Matrix<double> products = Matrix<double>.Build.Dense(length, length), basis = CellBasis();
        Matrix<double> factor = Matrix<double>.Build.Dense(length, length);
        for (int cell = 0; cell < cellCount; cell++)
        {
            double[] own = Information[(cell * area)..((cell + 1) * area)];
            int[] effects = EffectsOf(cell);
            Matrix<double> part = basis * Matrix<double>.Build.Dense(BasisCount, BasisCount, own) * basis.Transpose();
            foreach ((int a, int b, double value) in part.EnumerateIndexed())
            {
                products[effects[a], effects[b]] += value;
            }
        }

        for (int term = 0; term < Terms.Length; term++)
        {
            foreach (int first in FirstEffects(term))
            {
                factor.SetSubMatrix(first, first, factors[term]);
            }
        }

        Matrix<double> identity = Matrix<double>.Build.DenseIdentity(length);
        Cholesky<double> system = (identity + (factor.Transpose() * products * factor)).Cholesky();
        Matrix<double> covariance = factor * system.Solve(factor.Transpose());
        Matrix<double> marginal = products - (products * covariance * products);
        return new DenseAnswers(
            system,
            Join(Terms.Select((_, term) => Blocks(marginal, term).Aggregate((sum, block) => sum + block))),
            [.. Terms.Select((_, term) => Blocks(covariance, term).SelectMany(block => block.Enumerate()).ToArray())],
            [.. Enumerable.Range(0, cellCount).Select(EffectsOf).SelectMany(effects => InCell(effects).Enumerate())]);

        Matrix<double> InCell(int[] effects) => basis.Transpose()
            * Matrix<double>.Build.Dense(effects.Length, effects.Length, (a, b) => covariance[effects[a], effects[b]])
            * basis;
    }

    private IEnumerable<int> FirstEffects(int term) =>
        Enumerable.Range(0, Terms[term].GroupCount).Select(group => Offset(term) + (group * Terms[term].Dimension));

    private IEnumerable<Matrix<double>> Blocks(Matrix<double> matrix, int term) =>
        FirstEffects(term).Select(at => matrix.SubMatrix(at, Terms[term].Dimension, at, Terms[term].Dimension));

    private TermLayout NewTerm(string word, int[][] cells)
    {
        string[] parts = word.Split(':'), grouping = parts[0].Split('/');
        int q = parts.Length > 1 ? Number(parts[1]) : 1, size = grouping.Length > 1 ? Number(grouping[1]) : 1;
        string[] ids = [.. cells.Select(cell => string.Join(' ', grouping[0].Select(name => cell[name - 'a'] / size)))];
        Dictionary<string, int> numbers = ids.Distinct().Select((id, number) => (id, number)).ToDictionary();
        double[][] basis = [.. Enumerable.Range(0, q).Select(_ => NewVector(BasisCount))];
        for (int a = 0; a < q; a++)
        {
            basis[a][a] += 1;
        }

        // One more group than the cells use, as when all of a group's rows have been skipped.
        return new TermLayout(numbers.Count + 1, [.. ids.Select(id => numbers[id])], basis);
    }

    private static int Number(string text) => int.Parse(text, System.Globalization.CultureInfo.InvariantCulture);

    // Of one to three rows, and so often singular.
    private double[] NewInformation()
    {
        Matrix<double> rows = Matrix<double>.Build.Dense(
            _random.Next(1, 4), BasisCount, (_, k) => k == 0 ? 1 : (3 * _random.NextDouble()) - 1.5);
        return (rows.TransposeThisAndMultiply(rows) * _random.NextDouble()).ToRowMajorArray();
    }
}

internal sealed record DenseAnswers(
    Cholesky<double> System, Matrix<double> InformationSums, double[][] GroupCovariances, double[] CellCovariances);
