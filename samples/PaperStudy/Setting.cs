namespace GrbLmm.PaperStudy;

/// <summary>One row of the paper's tables: 50 groups of 10 rows, with σ = 0.4.</summary>
/// <param name="Slopes">Whether the third and fourth features have random slopes.</param>
/// <param name="Tau">The standard deviation of each random effect.</param>
/// <param name="Features">p. The first four matter, and the first two are constant within groups.</param>
internal sealed record Setting(bool Slopes, double Tau, int Features)
{
    public const int Groups = 50;
    public const int RowsPerGroup = 10;
    public const double Sigma = 0.4;
    public const double Intercept = 1;
    public const double Correlation = 0.6;

    public static IReadOnlyList<double> Coefficients { get; } = [2, 4, 3, 5];

    public static IReadOnlyList<Setting> All { get; } =
    [
        .. from slopes in (bool[])[false, true]
           from tau in (double[])[0.4, 0.8, 1.6]
           from features in (int[])[10, 25, 50, 100, 500]
           select new Setting(slopes, tau, features),
    ];

    public string Setup => Slopes ? "slopes" : "intercepts";

    public int Effects => Slopes ? 3 : 1;

    public double Covariance(int a, int b) => Tau * Tau * (a == b ? 1 : Correlation);
}
