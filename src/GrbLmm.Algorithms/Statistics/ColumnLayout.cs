namespace GrbLmm.Algorithms.Statistics;

/// <summary>
/// The columns of W = [features, slope variables, 1, y]. The features and slope variables are the model's variables.
/// The random basis is [1, slope variables], whether or not the model has a random intercept.
/// </summary>
internal readonly record struct ColumnLayout(int FeatureCount, int SlopeCount)
{
    public int VariableCount => FeatureCount + SlopeCount;

    public int Ones => VariableCount;

    public int Label => VariableCount + 1;

    public int Width => VariableCount + 2;

    public int BasisCount => SlopeCount + 1;

    public int BasisColumn(int basis) => basis == 0 ? Ones : FeatureCount + basis - 1;
}
