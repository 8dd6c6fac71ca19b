using GrbLmm.MLNet;
using Microsoft.ML;

namespace GrbLmm.Benchmarks;

/// <summary>
/// The size of a simulated problem. The first <see cref="Informative"/> features matter, and two of them are group-
/// constant.
/// </summary>
internal sealed record Shape(int Rows, int Features, int Groups)
{
    public static IReadOnlyDictionary<string, Shape> Named { get; } =
        new Dictionary<string, Shape>(StringComparer.OrdinalIgnoreCase)
        {
            ["Paper"] = new(500, 100, 50)
            {
                EqualGroups = true,
                Informative = 4,
                Iterations = 1000,
            },
            ["Tall"] = new(1_000_000, 50, 10_000),
            ["Slopes"] = new(1_000_000, 50, 10_000) { Slopes = 2 },
            ["Correlated"] = new(1_000_000, 50, 10_000) { Correlation = 0.95f },
            ["FiveSlopes"] = new(1_000_000, 50, 50_000) { EqualGroups = true, Slopes = 5 },
            ["ManyGroups"] = new(5_000_000, 20, 1_000_000),
            ["Wide"] = new(2_000, 50_000, 100) { Informative = 20 },
            ["Sparse"] = new(1_000_000, 100_000, 10_000) { NonZeros = 30 },
            ["Streamed10M"] = new(10_000_000, 20, 10_000) { Repeats = 10 },
            ["Streamed100M"] = new(100_000_000, 20, 10_000) { Repeats = 100 },
        };

    public int Informative { get; init; } = 10;

    /// <summary>Random slopes, on the features after the group-constant ones.</summary>
    public int Slopes { get; init; }

    /// <summary>Of each dense feature that varies within groups with the one before it.</summary>
    public float Correlation { get; init; }

    /// <summary>Otherwise sizes run from a fifth of their mean to nine fifths.</summary>
    public bool EqualGroups { get; init; }

    /// <summary>The non-zeros of a sparse row, or null for dense rows.</summary>
    public int? NonZeros { get; init; }

    /// <summary>How often the stored rows are served, to stream more than fit in memory.</summary>
    public int Repeats { get; init; } = 1;

    /// <summary>The iterations to cross-validate, or null for the default search.</summary>
    public int? Iterations { get; init; }

    public GrbLmmTrainer Trainer(MLContext ml, GrbLmmStopping stopping = GrbLmmStopping.CrossValidation) =>
        ml.Regression.Trainers.GrbLmm(
            new GrbLmmTrainer.Options
            {
                RandomSlopeColumnNames = [.. Enumerable.Range(0, Slopes).Select(slope => $"Slope{slope}")],
                NumberOfIterations = Iterations,
                Stopping = stopping,
                Seed = 1,
            }
        );
}
