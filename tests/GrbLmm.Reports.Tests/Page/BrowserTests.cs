using System.Collections.Concurrent;
using PuppeteerSharp;

namespace GrbLmm.Reports.Tests.Page;

public sealed class BrowserTests(Chromium chromium) : IClassFixture<Chromium>, IDisposable
{
    private const string LayoutFaults = """
        () => {
            const faults = document.documentElement.scrollWidth > innerWidth ? ['the page scrolls sideways'] : [];
            for (const figure of document.querySelectorAll('figure')) {
                const frame = figure.getBoundingClientRect(), title = figure.querySelector('h3').textContent;
                const fault = what => faults.push(`${title}: ${what}`);
                const labels = [...figure.querySelectorAll('text')]
                    .map(text => ({ text, box: text.getBoundingClientRect() }));
                if (labels.length < 3 || !figure.querySelector('circle, polyline[stroke-width="2"]')) fault('empty');
                labels.forEach(({ text, box }, index) => {
                    const { a, b } = text.getScreenCTM();
                    if (Math.hypot(a, b) * text.getAttribute('font-size') < 9) fault(`${text.textContent} is tiny`);
                    if (box.left < frame.left || box.right > frame.right) fault(`${text.textContent} sticks out`);

                    // A box includes the blank above and below the letters.
                    for (const other of labels.slice(0, index)) {
                        const across = Math.min(box.right, other.box.right) - Math.max(box.left, other.box.left);
                        const down = Math.min(box.bottom, other.box.bottom) - Math.max(box.top, other.box.top);
                        if (across > 0 && down > 4) fault(`${text.textContent} overlaps ${other.text.textContent}`);
                    }
                });
            }
            for (const panel of document.querySelectorAll('.panel')) {
                const outer = panel.getBoundingClientRect();
                const cell = [...panel.querySelectorAll('thead th')].find(head => head.textContent == '95% interval');
                if (cell?.getBoundingClientRect().right > outer.right) faults.push('an interval is out of sight');
            }
            return faults;
        }
        """;

    private readonly DirectoryInfo _folder = Directory.CreateTempSubdirectory("grblmm-report-");

    [ChromiumTheory]
    [InlineData("cbpp")]
    [InlineData("melanoma")]
    [InlineData("orthodont")]
    [InlineData("kept")]
    [InlineData("smooth")]
    [InlineData("trees")]
    [InlineData("awkward")]
    [InlineData("huge")]
    public async Task IsReadableOnDesktopAndPhoneAndRequestsNothing(string example)
    {
        Report report = example switch
        {
            "cbpp" => Examples.OfFamily(example, isBinary: true),
            "melanoma" => Examples.OfFamily(example, isBinary: false),
            "smooth" => Examples.Of("chickweight", options => options.SmoothFeatures = ["Time"]),
            "kept" => Examples.Of("exam", options => options.AlwaysIncludedFeatures = ["Male", "GirlsSchool"]),
            "trees" => Examples.OfTrees("chickweight"),
            "awkward" => Examples.Awkward.Value,
            "huge" => Examples.Huge.Value,
            _ => Examples.Of(example),
        };
        var address = new Uri(Path.Combine(_folder.FullName, "report.html"));
        await File.WriteAllTextAsync(address.LocalPath, report.Html);
        await using IPage page = await chromium.NewPageAsync();
        ConcurrentBag<string> requests = [];
        page.Request += (_, sent) => requests.Add(sent.Request.Url);

        // The page must be harmless even without its policy, as when a mail client strips it.
        await page.SetBypassCSPAsync(true);
        await page.SetOfflineModeAsync(true);
        await page.GoToAsync(address.AbsoluteUri);

        Assert.EndsWith("GrbLmm report", await page.GetTitleAsync());
        foreach (int width in new[] { 1280, 768, 360 })
        {
            await page.SetViewportAsync(new ViewPortOptions { Width = width, Height = 800 });
            Assert.Equal("", string.Join('\n', await page.EvaluateFunctionAsync<string[]>(LayoutFaults)));
        }

        Assert.Equal([address.AbsoluteUri], requests.Where(url => url != "data:,"));
    }

    public void Dispose() => _folder.Delete(recursive: true);
}
