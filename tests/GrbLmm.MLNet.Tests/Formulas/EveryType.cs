using MathNet.Numerics.Distributions;
using Microsoft.ML;
using Microsoft.ML.Data;

namespace GrbLmm.MLNet.Tests.Formulas;

/// <summary>A simulated row with a column of each type that a formula takes.</summary>
internal sealed record EveryType
{
    private static readonly MLContext Ml = new(seed: 1);

    /// <summary>Between them, these use each operation on each type.</summary>
    public static TheoryData<string> Formulas { get; } =
    [
        "Y ~ 1 + (1 | Site)",
        "Y ~ (1 | FloatId)",
        "Y ~ (1 | SiteKey)",
        "Y ~ X * Arm + Wide + Flag + (Arm | FloatId)",
        "Y ~ Year * X + I(Year^2) + Visit + Day + (Visit | Site)",
        "Y ~ Wide:Arm + Wide:X + factor(Visit):Flag + (Day | Site)",
        "Y ~ log(Size) + sqrt(Size) + I(abs(X)^1.5 / Size^-2) + exp(-X) + log(Size, 3) + I(X > 0.5) + (1 | Visit)",
        "Y ~ poly(Size, 3) + scale(X) + I(Arm != \"b\"):X + relevel(Wide, \"w3\") + (0 + log(Size) | Site)",
        "Y ~ I(X + Size * Visit - Flag + Year / Size - Day + Small) + (1 | Site)",
        "Y ~ ArmKey * X + VisitKey + HashKey + Pair * Flag + (1 | SiteKey)",
        "Y ~ s(X) + Arm + (1 | Site)",
    ];

    public static EveryType[] Training { get; } = Simulate();

    /// <summary>Ordinary rows, and rows in which one value is unseen or missing.</summary>
    public static EveryType[] Scoring { get; } =
    [
        .. Training.Take(12),
        Training[0] with { Site = "new", FloatId = 99 },
        Training[1] with { Site = "", FloatId = float.NaN },
        Training[2] with { FloatId = 2.5f, Arm = "new", Wide = "new" },
        Training[3] with { Arm = "" },
        Training[4] with { Wide = "" },
        Training[5] with { X = float.NaN },
        Training[6] with { Visit = 77 },
        Training[7] with { Day = default },
        Training[8] with { Size = double.NaN },
    ];

    /// <summary>The steps that add the key and vector columns.</summary>
    public static IEstimator<ITransformer> Keys => Ml.Transforms.Conversion
        .MapValueToKey([new("ArmKey", "Arm"), new("VisitKey", "Visit"), new("SiteKey", "Site")])
        .Append(Ml.Transforms.Conversion.ConvertType("Narrow", "Size"))
        .Append(Ml.Transforms.Concatenate("Pair", "X", "Narrow"));

    public float Y { get; set; }

    public string Site { get; set; }

    public float FloatId { get; set; }

    public string Arm { get; set; }

    public string Wide { get; set; }

    public bool Flag { get; set; }

    public float X { get; set; }

    public double Size { get; set; }

    public double Year { get; set; }

    public int Visit { get; set; }

    public byte Small { get; set; }

    public DateTime Day { get; set; }

    [KeyType(4)]
    public uint HashKey { get; set; }

    public static IDataView View(IEnumerable<EveryType> rows) => Ml.Data.LoadFromEnumerable(rows);

    /// <summary>The formula after <see cref="Keys"/>, fitted with every term in.</summary>
    public static ITransformer Fit(string formula)
    {
        var options = new GrbLmmTrainer.Options { Stopping = GrbLmmStopping.None, NumberOfIterations = 300 };
        return Keys.Append(Ml.Regression.Trainers.GrbLmmFormula(formula, options)).Fit(View(Training));
    }

    private static EveryType[] Simulate()
    {
        var random = new Random(1);
        return [.. Enumerable.Range(0, 300).Select(number =>
        {
            var row = new EveryType
            {
                Site = $"s{number % 15}",
                FloatId = (number % 15) - 3,
                Arm = $"{"abc"[random.Next(3)]}",
                Wide = $"w{random.Next(6)}",
                Flag = random.Next(2) == 0,
                X = (float)Normal.Sample(random, 0, 1),
                Size = 1 + (2 * random.NextDouble()),
                Year = 2000 + (10 * random.NextDouble()),
                Visit = random.Next(5),
                Small = (byte)random.Next(9),
                Day = new DateTime(2024, 1, 1).AddHours(random.Next(200)),
                HashKey = (uint)random.Next(1, 4),
            };
            double signal = (row.X * row.X) + (row.X * (row.Arm[0] - 'a')) + (0.3 * row.Wide[1]) + row.Size
                + row.HashKey
                + (0.1 * Math.Pow(row.Year - 2004, 2)) + (0.2 * row.Visit * (number % 5)) + (row.Flag ? 1 : 0);
            return row with { Y = (float)(signal + (number % 15 / 4.0) + Normal.Sample(random, -20, 0.3)) };
        })];
    }
}
