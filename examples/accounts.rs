//! A procedure on slices: two results, a balance for each account, and a fee that changes by the day.
//!
//! `cargo run --example accounts`

use fixlift::{Kernel, Modes, Package, Rows, State};

const BANK: &str = "
package Bank is
   type Money is delta 0.01 digits 12;
   subtype Credit is Money range 0.0 .. Money'Last;
   type Rate is delta 0.0001 digits 5;
   procedure Pay (Balance : in out Credit; Amount : Money; Charge : Rate; Fee, Left : out Money);
end Bank;

package body Bank is
   procedure Pay (Balance : in out Credit; Amount : Money; Charge : Rate; Fee, Left : out Money) is
   begin
      Fee := Money'Round (Amount * Charge);
      Balance := Balance - Amount - Fee;
      Left := Balance;
   end Pay;
end Bank;";

fn main() -> fixlift::Result<()> {
    let pay = Package::parse("bank.ada", BANK, Modes::default())?.function("Pay")?;
    // Each account opens with 100.00. The charge is given once for each run, to the same code.
    let pay = pay.with_argument("Balance", "100")?.with_uniform("Charge")?;
    let (money, rate) = (pay.parameter("Amount")?.ty(), pay.parameter("Charge")?.ty());
    let (kernel, mut accounts) = (Kernel::compile(&pay)?, State::new(&pay)?);
    accounts.resize(2);

    let (payers, amounts) = ([0, 1, 0], [3000_i64, 1250, 2500]);
    for charge in ["0.01", "0.025"] {
        let charge = [rate.parse::<i32>(charge)?];
        let (mut fees, mut left) = ([0_i64; 3], [0_i64; 3]);
        let rows = Rows::new(3).input(&amounts).input(&charge).result(&mut fees).result(&mut left);
        // A payment that would overdraw its account raises, and leaves the balance as it was.
        let refused = kernel.run_all_rows(rows.state(&mut accounts).keys(&payers))?;
        for (row, payer) in payers.iter().enumerate() {
            if refused.iter().any(|(failed, _)| *failed == row) {
                println!("account {payer}: refused");
                continue;
            }
            let (fee, left) = (money.format(fees[row])?, money.format(left[row])?);
            println!("account {payer}: a fee of {fee}, and {left} left");
        }
    }
    println!("account 0 closes with {}", money.format(accounts.get_for::<i64>(0, "Balance")?)?);
    Ok(())
}
