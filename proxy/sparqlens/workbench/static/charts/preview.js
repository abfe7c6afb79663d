export async function drawChart() {}
