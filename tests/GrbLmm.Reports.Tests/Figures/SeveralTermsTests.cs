namespace GrbLmm.Reports.Tests.Figures;

public class SeveralTermsTests
{
    [Fact]
    public void EachTermHasASectionAndResidualsUseItsKnownGroups()
    {
        var model = HandBuilt.Transformer(HandBuilt.Fitted().WithThreeTerms(), columns: HandBuilt.ThreeTermColumns);
        var report = new Report(model, HandBuilt.Data(HandBuilt.SiteVisits[..4]));

        Assert.Equal(["Random intercept", "Q-Q plot: Random intercept"], report.Titles("groups2"));
        Assert.Equal(["Random slope of Time", "Q-Q plot: Random slope of Time"], report.Titles("groups3"));
        Assert.Contains("3 groups, with 20.0% of the variance", report.Introduction("groups3"));
        Assert.Contains("For 3 rows of unseen groups", report.Introduction("residuals"));

        // The labels are 0, and the variance is σ² plus z'Qz of the terms that each row lacks.
        double[] variances = [1, 1.25, 17, 5.25];
        Close.To(
            HandBuilt.SiteScores.Zip(variances, (score, variance) => -score / Math.Sqrt(variance)).Order(),
            report["Residuals against fitted values"].Points().Select(point => point.Y).Order(),
            0.02);
    }
}
