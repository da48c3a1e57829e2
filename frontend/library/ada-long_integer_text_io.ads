with Ada.Text_IO;
package Ada.Long_Integer_Text_IO is new Ada.Text_IO.Integer_IO (Long_Integer);
